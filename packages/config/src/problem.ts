export type KeyPath = readonly PropertyKey[];

/** A fault of one key. It never quotes the value, which may be a secret. */
export interface Problem {
  path: KeyPath;
  message: string;
}

/** A key, whether it is wrong, and what to say if so. */
export type Rule = [key: string, isBroken: boolean, message: string];

/** The problems of the section at `path`. */
export function broken(path: KeyPath, rules: Rule[]): Problem[] {
  return rules
    .filter(([, isBroken]) => isBroken)
    .map(([key, , message]) => ({ path: [...path, key], message }));
}

/** Every fault of a file, one to a line. */
export class ConfigError extends Error {
  override readonly name = "ConfigError";
}

export function formatPath(path: KeyPath): string {
  const parts = path.map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key)}`));
  return parts.join("").replace(/^\./, "");
}

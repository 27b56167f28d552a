export type KeyPath = readonly PropertyKey[];

/** A fault of one key. It never quotes the value, which may be a secret. */
export interface Problem {
  path: KeyPath;
  message: string;
}

/** Every fault of a file, one to a line. */
export class ConfigError extends Error {
  override readonly name = "ConfigError";
}

export function formatPath(path: KeyPath): string {
  const parts = path.map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key)}`));
  return parts.join("").replace(/^\./, "");
}

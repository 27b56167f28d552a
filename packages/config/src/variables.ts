import type { KeyPath, Problem } from "./problem.ts";

export type Environment = Readonly<Record<string, string | undefined>>;

export interface Expansion {
  value: unknown;
  problems: Problem[];
}

/** `${NAME}`, `${NAME:-fallback}`, or `$${`, which stands for `${` itself. */
const REFERENCE = /\$\$\{|\$\{(\w+)(?::-([^}]*))?\}/g;

/** Fills in environment variables after the YAML is parsed, so that no value can add keys of its own. */
export function expandVariables(document: unknown, environment: Environment): Expansion {
  const problems: Problem[] = [];

  function expandText(source: string, path: KeyPath): string {
    return source.replace(REFERENCE, (_: string, name?: string, fallback?: string) => {
      if (name === undefined) return "${";
      const value = environment[name] || fallback;
      if (value === undefined) {
        const state = environment[name] === "" ? "empty" : "not set";
        problems.push({ path, message: `needs the environment variable ${name}, which is ${state}` });
      }
      return value ?? "";
    });
  }

  function expand(value: unknown, path: KeyPath): unknown {
    if (typeof value === "string") return expandText(value, path);
    if (Array.isArray(value)) return value.map((item, index) => expand(item, [...path, index]));
    if (value === null || typeof value !== "object") return value;
    const entries = Object.entries(value).map(([key, item]) => [key, expand(item, [...path, key])]);
    return Object.fromEntries(entries);
  }

  return { value: expand(document, []), problems };
}

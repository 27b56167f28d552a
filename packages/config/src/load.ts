import { readFile, stat } from "node:fs/promises";
import { parseConfig } from "./parse.ts";
import { ConfigError } from "./problem.ts";
import type { Config } from "./schema.ts";
import type { Environment } from "./variables.ts";

const MEGABYTE = 1024 * 1024;

export async function loadConfig(path: string, environment: Environment): Promise<Config> {
  return parseConfig(decodeText(await readBounded(path, 1), path), path, environment);
}

export async function readBounded(path: string, megabytes: number): Promise<Uint8Array> {
  try {
    const { size } = await stat(path);
    if (size <= megabytes * MEGABYTE) return await readFile(path);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new ConfigError(`${path}: ${code === "ENOENT" ? "no such file" : `cannot be read: ${message}`}`);
  }
  throw new ConfigError(`${path}: larger than ${megabytes} MB, the most that it may be`);
}

/** YAML 1.2, 5.2: the encoding shows in the byte order mark, or in the zero bytes of the first character. */
export function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return "utf-8";
}

/** Comments may be in any code page; a value in one would be misread, so it is refused. */
function decodeText(bytes: Uint8Array, path: string): string {
  const source = new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, "\n");
  const lines = source.split("\n").map((line) => line.replace(/(^|\s)#.*/, ""));
  // Most likely a failed save, which a reload must not take as "no peers".
  if (lines.every((line) => line.trim() === "")) throw new ConfigError(`${path}: has no settings in it`);
  const damaged = lines.findIndex((line) => line.includes("\ufffd"));
  const spaced = lines.findIndex((line) => /^[ -]*\u00a0|:\u00a0/.test(line));
  if (spaced >= 0) throw new ConfigError(`${path}:${spaced + 1}: has a no-break space; type an ordinary one`);
  if (damaged >= 0) throw new ConfigError(`${path}:${damaged + 1}: not UTF-8; save the file as UTF-8`);
  return source;
}

import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";

/** The built command; `make build` makes it. */
export const APNK = fileURLToPath(new URL("../../../../node_modules/.bin/apnk", import.meta.url));

const TOOL_TIMEOUT_MS = 50_000;

/** Added to this process's environment; undefined takes a variable away. */
export type Environment = Readonly<Record<string, string | undefined>>;

export interface RunOptions {
  env?: Environment;
  input?: string | Uint8Array;
}

export interface RunResult {
  /** Null when a signal ended it. */
  code: number | null;
  stdout: string;
  stderr: string;
}

/** Runs a tool to its end. A failure shows in the result and is not thrown. */
export async function runApnk(args: readonly string[], { env, input }: RunOptions = {}): Promise<RunResult> {
  const child = spawn(APNK, args, {
    env: { ...process.env, ...env },
    timeout: TOOL_TIMEOUT_MS,
    killSignal: "SIGKILL",
  });
  // A tool may end without reading its input.
  child.stdin.on("error", () => {}).end(input);
  const [stdout, stderr, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, "close"),
  ]);
  return { code, stdout, stderr };
}

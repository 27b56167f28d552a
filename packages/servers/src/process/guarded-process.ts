import { type ChildProcess, spawn } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import type { Socket } from "node:net";
import { basename } from "node:path";
import { ServerStartError } from "../server.ts";

/** How long a server may take to stop before it is killed. PostgreSQL writes a checkpoint meanwhile. */
export const STOP_GRACE_MS = 20_000;

/** How a process on Linux reaches `Command.openFolder`, whatever the modes of the folders above it. */
export const OPEN_FOLDER_PATH = "/proc/self/fd/4";

const KEPT_OUTPUT_CHARS = 4000;
const LAST_OUTPUT_WAIT_MS = 250;

// Waits for the end of a pipe that only this process writes to, however it comes about, and then stops
// its own process group. That number cannot pass to a stranger while the watchdog is a member.
const WATCHDOG = [
  'trap "" INT TERM; cd /; read -r _',
  "kill -INT 0; kill -CONT 0",
  `n=${STOP_GRACE_MS / 100}`,
  'while kill -0 "$1" && ! grep -qs "^State:.Z" "/proc/$1/status" && [ $((n -= 1)) -gt 0 ]; do sleep 0.1; done',
  "kill -KILL 0",
].join("; ");

// The subshell keeps the watchdog from being a child of the server, which takes over this shell's pid.
const LAUNCHER = [
  '(/bin/sh -c "$1" apnk-watchdog $$ <&3 >/dev/null 2>&1 3<&- 4<&- &)',
  "shift",
  'exec "$@" 3<&-',
].join("; ");

export interface Account {
  uid: number;
  gid: number;
}

export interface Command {
  program: string;
  args: string[];
  cwd?: string;
  input?: string;
  account?: Account;
  /** A folder that the process inherits already open. */
  openFolder?: string;
}

/** A child that the terminal's Ctrl-C does not reach, and that does not outlive this process. */
export class GuardedProcess {
  /** Says how the process ended, such as "status 1" or "SIGKILL". */
  readonly ended: Promise<string>;
  readonly #child: ChildProcess;
  #lastOutput = "";

  constructor(command: Command, onOutput?: (output: Buffer) => void) {
    this.#child = spawnWithWatchdog(command);
    this.ended = waitForEnd(this.#child);
    for (const stream of [this.#child.stdout, this.#child.stderr]) {
      stream?.on("data", (output: Buffer) => {
        this.#lastOutput = this.#lastOutput.slice(-KEPT_OUTPUT_CHARS) + output.toString();
        onOutput?.(output);
      });
    }
    // A process that ends before it has read its input is reported by its status.
    this.#child.stdin?.on("error", () => {}).end(command.input);
  }

  get pid(): number | undefined {
    return this.#child.pid;
  }

  get lastOutput(): string {
    return this.#lastOutput;
  }

  /** All three servers take SIGINT as "close the connections and stop in good order". */
  async stop(): Promise<void> {
    this.#child.kill("SIGINT");
    this.#child.kill("SIGCONT");
    const deadline = setTimeout(() => this.#child.kill("SIGKILL"), STOP_GRACE_MS);
    await this.ended;
    clearTimeout(deadline);
  }

  async kill(): Promise<void> {
    this.#child.kill("SIGKILL");
    await this.ended;
  }
}

export async function runToSuccess(command: Command, signal: AbortSignal): Promise<void> {
  signal.throwIfAborted();
  const child = new GuardedProcess(command);
  const stop = (): Promise<void> => child.stop();
  signal.addEventListener("abort", stop);
  const end = await child.ended;
  signal.removeEventListener("abort", stop);
  signal.throwIfAborted();
  if (end !== "status 0") {
    throw new ServerStartError(`${basename(command.program)} ended with ${end}:\n${lastLines(child)}`);
  }
}

export function lastLines(child: GuardedProcess): string {
  return child.lastOutput.trimEnd().split("\n").slice(-8).join("\n");
}

function spawnWithWatchdog(command: Command): ChildProcess {
  const folder = command.openFolder === undefined ? [] : [openSync(command.openFolder, "r")];
  try {
    return spawn("/bin/sh", ["-c", LAUNCHER, "apnk-launcher", WATCHDOG, command.program, ...command.args], {
      cwd: command.cwd ?? "/",
      // Neither the node's secrets nor the user's locale and PG* settings reach a server.
      env: {
        PATH: `/usr/bin:/bin:${process.env.PATH}`,
        LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH,
        LC_ALL: "C",
        TZ: "UTC",
      },
      detached: true,
      stdio: ["pipe", "pipe", "pipe", "pipe", ...folder],
      ...command.account,
    });
  } finally {
    folder.forEach(closeSync);
  }
}

function waitForEnd(child: ChildProcess): Promise<string> {
  // There are no pipes when the process could not be created.
  const lifeline = child.stdio?.[3] as Socket | undefined;
  lifeline?.on("error", () => {}).resume();
  return new Promise((resolve) => {
    child.on("error", (error) => resolve(error.message));
    child.once("exit", (status, signal) => {
      const end = signal ?? `status ${status}`;
      lifeline?.end();
      // Children of the process may hold its output open for much longer.
      const deadline = setTimeout(resolve, LAST_OUTPUT_WAIT_MS, end);
      child.once("close", () => {
        clearTimeout(deadline);
        resolve(end);
      });
    });
  });
}

import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import type { Socket } from "node:net";

// Each line of input replaces the list of pids. Private servers stop by themselves once their node is dead,
// and may write to the folder for a moment more.
const SCRIPT = `
  while read -r line; do pids=$line; done
  if [ -n "$pids" ]; then kill -KILL $pids; sleep 2; fi
  rm -rf "$1" || { sleep 5; rm -rf "$1"; }`;

/** Removes a node's processes and folder when told to, or when this process ends in any way. */
export class Janitor {
  readonly #shell: ChildProcess;
  readonly #input: Socket;
  readonly #pids = new Set<number>();

  constructor(directory: string) {
    this.#shell = spawn("/bin/sh", ["-c", SCRIPT, "apnk-test-janitor", directory], {
      detached: true,
      stdio: ["pipe", "ignore", "ignore"],
    });
    this.#input = this.#shell.stdin as Socket;
    this.#shell.unref();
    this.#input.unref();
  }

  watch(child: ChildProcess): void {
    const { pid } = child;
    if (pid === undefined) return;
    this.#pids.add(pid);
    this.#sendPids();
    child.once("exit", () => {
      this.#pids.delete(pid);
      this.#sendPids();
    });
  }

  async cleanUp(): Promise<void> {
    if (!this.#input.writable) return;
    this.#shell.ref();
    this.#input.end();
    await once(this.#shell, "exit");
  }

  #sendPids(): void {
    if (this.#input.writable) this.#input.write(`${[...this.#pids].join(" ")}\n`);
  }
}

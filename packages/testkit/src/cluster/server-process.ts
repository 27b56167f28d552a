import { type Command, GuardedProcess } from "@apnk/servers";
import { descendantsOf, signalAll, untilGone } from "../node/process-tree.ts";

/** A server that can be ended, frozen and started again. Nothing restarts it by itself. */
export class ServerProcess {
  readonly name: string;
  /** What every run so far has printed. */
  output = "";
  readonly #command: Command;
  readonly #readyLine: RegExp;
  #process: GuardedProcess | undefined;
  #frozen: number[] = [];

  constructor(name: string, command: Command, readyLine: RegExp) {
    this.name = name;
    this.#command = command;
    this.#readyLine = readyLine;
  }

  get isRunning(): boolean {
    return this.#process !== undefined;
  }

  start(): Promise<void> {
    const from = this.output.length;
    let isReady = false;
    return new Promise((resolve, reject) => {
      this.#process = new GuardedProcess(this.#command, (chunk) => {
        this.output += chunk.toString();
        isReady ||= this.#readyLine.test(this.output.slice(from));
        if (isReady) resolve();
      });
      void this.#process.ended.then((end) => {
        this.#process = undefined;
        reject(new Error(`${this.name} ended with ${end}:\n${this.output.slice(from)}`));
      });
    });
  }

  async stop(): Promise<void> {
    this.thaw();
    await this.#process?.stop();
  }

  /** With all its children at once, as in a crash of its machine. */
  async kill(): Promise<void> {
    const ended = this.#process?.ended;
    this.freeze();
    const family = this.#frozen.splice(0);
    signalAll(family, "SIGKILL");
    await ended;
    await untilGone(family);
  }

  freeze(): void {
    const pid = this.#process?.pid;
    if (pid === undefined) return;
    // The parent goes first, so that it has no more children meanwhile.
    signalAll([pid], "SIGSTOP");
    this.#frozen = [pid, ...descendantsOf(pid)];
    signalAll(this.#frozen, "SIGSTOP");
  }

  thaw(): void {
    signalAll(this.#frozen.splice(0), "SIGCONT");
  }
}

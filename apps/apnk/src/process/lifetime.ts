import { once } from "node:events";
import type { Log } from "@apnk/runtime";

const STOP_TIMEOUT_MS = 25_000;

/** What a process has opened, to be closed in reverse when it is told to stop or fails to start. */
export class Lifetime {
  readonly #stopping = new AbortController();
  readonly #closers: (() => unknown)[] = [];

  /** Aborts when the process is told to stop, which also calls off a start that is still waiting. */
  get signal(): AbortSignal {
    return this.#stopping.signal;
  }

  onStop(close: () => unknown): void {
    this.#closers.push(close);
  }

  /** Starts, waits for SIGTERM or SIGINT, and closes everything. */
  async run(log: Log, start: () => Promise<void>): Promise<void> {
    for (const name of ["SIGTERM", "SIGINT"]) process.on(name, () => this.#stopping.abort());
    try {
      await start();
      if (!this.signal.aborted) await once(this.signal, "abort");
    } catch (error) {
      if (!this.signal.aborted) throw error;
    } finally {
      await this.#closeAll(log);
    }
  }

  async #closeAll(log: Log): Promise<void> {
    log.info("stopping");
    // Nothing is confirmed before it is committed, so leaving in a hurry loses nothing.
    setTimeout(() => {
      log.error(`could not stop within ${STOP_TIMEOUT_MS / 1000} s; leaving`);
      process.exit(1);
    }, STOP_TIMEOUT_MS).unref();

    for (const close of this.#closers.reverse()) {
      try {
        await close();
      } catch (error) {
        log.error({ err: error }, "a part did not stop cleanly");
      }
    }
    log.info("stopped");
  }
}

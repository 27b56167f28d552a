import { setTimeout as sleep } from "node:timers/promises";
import { launch, type PreparedServer } from "./launch.ts";
import { type GuardedProcess, lastLines } from "./process/guarded-process.ts";
import { endLeftovers } from "./process/leftovers.ts";
import { messageOf } from "./server.ts";

const FIRST_BACKOFF_MS = 100;
const MAX_BACKOFF_MS = 5000;
/** A server that ran this long starts its back-off anew. */
const STEADY_MS = 10_000;
const MAX_START_TRIES = 6;

// Another process won the race for the port, or a killed PostgreSQL has yet to let go of its memory.
const PASSING_FAILURE = /address (already )?in use|shared memory block .* is still in use/i;

/** Controls one server. After `stop` or `kill` it stays down until `start`. */
export interface ServerHandle {
  stop(): Promise<void>;
  /** SIGKILL, as in a crash. */
  kill(): Promise<void>;
  /** Resolves when the server answers again, at the same URL. */
  start(): Promise<void>;
}

export function backoffMs(failures: number): number {
  return Math.min(FIRST_BACKOFF_MS * 2 ** failures, MAX_BACKOFF_MS);
}

/** Keeps one server running on one port. */
export class Supervisor implements ServerHandle {
  readonly #server: PreparedServer;
  #port = 0;
  #child: GuardedProcess | undefined;
  /** Aborted when the server is no longer wanted, which ends any start or back-off under way. */
  #wanted = new AbortController();
  #lastStep: Promise<unknown> = Promise.resolve();
  #failures = 0;
  #isClosed = false;

  constructor(server: PreparedServer) {
    this.#server = server;
  }

  get url(): string {
    return this.#server.recipe.url(this.#port);
  }

  /** The first start, which alone may change ports. */
  open(pickPort: () => Promise<number>): Promise<void> {
    return this.#startWithRetries(pickPort);
  }

  async start(): Promise<void> {
    if (this.#isClosed) {
      throw new Error("The servers were stopped for good, and their directory is no longer locked.");
    }
    await this.#startWithRetries(async () => this.#port);
  }

  stop(): Promise<void> {
    return this.#end("stop");
  }

  kill(): Promise<void> {
    return this.#end("kill");
  }

  close(): Promise<void> {
    this.#isClosed = true;
    return this.stop();
  }

  /** Starts and stops never overlap. */
  #inTurn(step: () => Promise<void>): Promise<void> {
    const result = this.#lastStep.then(step);
    this.#lastStep = result.catch(() => {});
    return result;
  }

  async #startWithRetries(pickPort: () => Promise<number>): Promise<void> {
    if (this.#wanted.signal.aborted) {
      this.#wanted = new AbortController();
    }
    const { signal } = this.#wanted;
    for (let tries = 1; ; tries++) {
      try {
        return await this.#startOnce(await pickPort(), signal);
      } catch (error) {
        if (tries === MAX_START_TRIES || !PASSING_FAILURE.test(messageOf(error))) {
          throw error;
        }
        await sleep(backoffMs(tries - 1), undefined, { signal });
      }
    }
  }

  #startOnce(port: number, signal: AbortSignal): Promise<void> {
    return this.#inTurn(async () => {
      signal.throwIfAborted();
      if (this.#child !== undefined) {
        return;
      }
      const { kind, mark, log } = this.#server;
      await endLeftovers(mark);
      const child = await launch(this.#server, port, signal);
      this.#child = child;
      this.#port = port;
      log.info({ server: kind, port, serverPid: child.pid }, "private server is ready");
      void this.#restartWhenDead(child, signal);
    });
  }

  async #restartWhenDead(child: GuardedProcess, signal: AbortSignal): Promise<void> {
    const { kind, log } = this.#server;
    const startedAtMs = performance.now();
    const end = await child.ended;
    if (signal.aborted) {
      return;
    }
    this.#child = undefined;
    if (performance.now() - startedAtMs >= STEADY_MS) {
      this.#failures = 0;
    }
    log.warn({ server: kind, end, output: lastLines(child) }, "private server died; starting it again");
    while (!signal.aborted) {
      try {
        await sleep(backoffMs(this.#failures++), undefined, { signal });
        return await this.#startOnce(this.#port, signal);
      } catch (error) {
        if (!signal.aborted) {
          const fields = { server: kind, reason: messageOf(error), retryInMs: backoffMs(this.#failures) };
          log.error(fields, "private server did not start again");
        }
      }
    }
  }

  #end(how: "stop" | "kill"): Promise<void> {
    this.#wanted.abort();
    return this.#inTurn(async () => {
      await this.#child?.[how]();
      this.#child = undefined;
      await endLeftovers(this.#server.mark);
    });
  }
}

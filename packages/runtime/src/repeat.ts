import { setTimeout as sleep } from "node:timers/promises";
import type { Stoppable } from "./bus/bus.ts";
import type { Log } from "./log.ts";

/** Runs a chore with a pause between the runs, so that they never overlap. A failure waits for the next run. */
export function repeat(name: string, pauseMs: number, log: Log, chore: () => Promise<void>): Stoppable {
  const stopping = new AbortController();

  async function loop(): Promise<void> {
    const pause = (): Promise<boolean> =>
      sleep(pauseMs, true, { signal: stopping.signal }).catch(() => false);
    while (await pause()) {
      await chore().catch((error: unknown) => log.warn({ err: error }, `could not ${name}`));
    }
  }

  const finished = loop();
  return {
    stop: () => {
      stopping.abort();
      return finished;
    },
  };
}

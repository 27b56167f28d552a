import { setTimeout as sleep } from "node:timers/promises";
import type { Log } from "./log.ts";

const RETRY_MS = 500;
const ATTEMPTS_PER_WARNING = 20;

/** Servers and services start in any order, so a server that is not there yet is waited for. */
export async function untilReachable<Result>(
  server: string,
  log: Log,
  signal: AbortSignal,
  attempt: () => Promise<Result>,
): Promise<Result> {
  for (let count = 0; ; count++) {
    try {
      return await attempt();
    } catch (error) {
      if (count % ATTEMPTS_PER_WARNING === 0) log.warn({ err: error }, `waiting for ${server}`);
      await sleep(RETRY_MS, undefined, { signal });
    }
  }
}

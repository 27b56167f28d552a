import { setTimeout as sleep } from "node:timers/promises";
import type { Config } from "@apnk/config";
import type { Log } from "@apnk/runtime";
import { Problems, startFleet } from "@apnk/simulator";
import type { Lifetime } from "../process/lifetime.ts";
import type { Endpoints } from "../process/start-roles.ts";
import { reachable } from "./welcome.ts";

// The ids are below those of `apnk simulate`. As all of this is fixed, after a restart the history repeats
// what is stored already, and the node drops it as duplicates.
const DEMO_FLEET = { vehicles: 5, firstId: 101n, seed: 1, intervalSeconds: 5, historySeconds: 300 };

const FIRST_UPLOAD_MS = 10_000;
const POLL_MS = 20;

/** Drives a few vehicles against this node. Gives the id of one whose track is stored by then, if there is one. */
export async function startDemo(
  config: Config,
  endpoints: Endpoints,
  log: Log,
  lifetime: Lifetime,
): Promise<string | undefined> {
  const problems = new Problems((problem, { unitId }) => log.warn({ unit: unitId }, `demo: ${problem}`));
  const fleet = startFleet({
    ...DEMO_FLEET,
    servers: [reachable(endpoints.egts)],
    version: config.listen.egts[0]?.version,
    onEvent: (event, origin) => problems.notice(event, origin),
  });
  lifetime.onStop(fleet.stop);

  const giveUpAtMs = performance.now() + FIRST_UPLOAD_MS;
  while (fleet.counts().inMemory > 0) {
    if (problems.hasAny || performance.now() > giveUpAtMs) return undefined;
    await sleep(POLL_MS, undefined, { signal: lifetime.signal });
  }
  return String(DEMO_FLEET.firstId);
}

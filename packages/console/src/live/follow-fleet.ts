import type { Api } from "../api/client.ts";
import { pause, persist } from "../api/persist.ts";
import type { Fleet } from "./fleet.ts";

/** It polls: a browser has six connections to a server for all its tabs, and each stream would hold one. */
const POLL_MS = 1000;
const POLL_TIMEOUT_MS = 10_000;
/** Further behind than this, a new snapshot is quicker than catching up. */
const MOST_BEHIND_MS = 120_000;
const PAGES_BETWEEN_REPORTS = 20;
const NAMES_MS = 5 * 60_000;
const NEWCOMERS_NAMES_MS = 15_000;
/** Alarms of one shift. */
export const ALARM_HISTORY_MS = 12 * 3_600_000;
const MOST_PLATES = 50_000;

export function followFleet(api: Api, fleet: Fleet, signal: AbortSignal): Promise<void> {
  return persist(
    signal,
    () => follow(api, fleet, signal),
    (failure) => fleet.report(failure),
  );
}

async function follow(api: Api, fleet: Fleet, signal: AbortSignal): Promise<void> {
  // The cursor is taken first, so that nothing falls between the snapshot and the updates.
  let { cursor } = await api.call("listUpdates", { omitSensors: true }, signal);
  await Promise.all([loadRegistry(api, fleet, signal), loadAlarms(api, fleet, signal)]);
  fleet.report();

  let pages = 0;
  let named = { atMs: Date.now(), members: fleet.members.size };
  for (let caughtUpAtMs = Date.now(); Date.now() - caughtUpAtMs < MOST_BEHIND_MS; ) {
    const limit = AbortSignal.any([signal, AbortSignal.timeout(POLL_TIMEOUT_MS)]);
    const update = await api.call("listUpdates", { cursor, omitSensors: true }, limit);
    for (const position of update.positions) fleet.take(position, Date.now());
    cursor = update.cursor;
    if (!update.caughtUp) {
      // What has been read so far is shown, in case there is always more.
      if (++pages % PAGES_BETWEEN_REPORTS === 0) fleet.report();
      continue;
    }

    if (Date.now() - named.atMs > (fleet.members.size > named.members ? NEWCOMERS_NAMES_MS : NAMES_MS)) {
      await loadRegistry(api, fleet, signal);
      named = { atMs: Date.now(), members: fleet.members.size };
    }
    caughtUpAtMs = Date.now();
    fleet.report();
    await pause(POLL_MS, signal);
  }
}

async function loadRegistry(api: Api, fleet: Fleet, signal: AbortSignal): Promise<void> {
  const gone = new Set(fleet.members.keys());
  for await (const { units } of api.pages("listUnits", {}, signal)) {
    for (const { id, name, group, lastPosition } of units) {
      Object.assign(fleet.member(id), { name, group });
      if (lastPosition) fleet.take({ ...lastPosition, sensors: undefined }, Date.now());
      gone.delete(id);
    }
  }
  for (const id of gone) if (!fleet.members.get(id)?.alarm) fleet.members.delete(id);

  const plates = new Map<string, string>();
  let count = 0;
  for await (const { vehicles } of api.pages("listVehicles", { pageSize: 5000 }, signal)) {
    for (const { unitId, numberPlate } of vehicles) plates.set(unitId, numberPlate);
    count += vehicles.length;
    if (count >= MOST_PLATES) break;
  }
  for (const member of fleet.members.values()) member.plate = plates.get(member.id) ?? "";
}

async function loadAlarms(api: Api, fleet: Fleet, signal: AbortSignal): Promise<void> {
  const from = new Date(Date.now() - ALARM_HISTORY_MS).toISOString();
  const receivedSinceMs = Date.parse(from);
  for await (const { positions } of api.pages("listAlarms", { from, omitSensors: true }, signal)) {
    // One that is dated in the future would otherwise come back every day.
    const recent = positions.filter(({ receivedAt = "" }) => Date.parse(receivedAt) >= receivedSinceMs);
    for (const position of recent) fleet.raise(position);
  }
}

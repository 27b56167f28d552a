import { setTimeout as sleep } from "node:timers/promises";
import { type Endpoint, formatEndpoint } from "@apnk/config";
import {
  DEFAULT_TIMERS,
  type FleetCounts,
  type FleetPlan,
  Problems,
  type RunningFleet,
  startFleet,
} from "@apnk/simulator";
import { printLines, printNote } from "../output/print.ts";

const STATUS_MS = 5000;
const POLL_MS = 50;
/** Enough to dial again and get an answer. */
const PATIENCE_MS = 2 * DEFAULT_TIMERS.reconnectMs + DEFAULT_TIMERS.responseTimeoutMs;
const SIGNALS = ["SIGINT", "SIGTERM"];

/** Runs a fleet for the duration, or until a signal. Says false if it had a duration and was not all confirmed. */
export async function drive(
  plan: FleetPlan<Endpoint>,
  durationSeconds: number | undefined,
): Promise<boolean> {
  const problems = new Problems((problem, { server, unitId }) =>
    printNote(`${formatEndpoint(server)}, unit ${unitId}: ${problem}`),
  );
  const fleet = startFleet({ ...plan, onEvent: (event, origin) => problems.notice(event, origin) });
  const interrupt = new AbortController();
  for (const signal of SIGNALS) process.once(signal, () => interrupt.abort());
  const status = setInterval(() => printNote(statusOf(fleet.counts(), plan)), STATUS_MS);
  printNote(headingOf(plan));

  const endMs = performance.now() + (durationSeconds ?? Number.POSITIVE_INFINITY) * 1000;
  await waitUntil(() => performance.now() >= endMs, interrupt.signal);
  fleet.park();
  await drain(fleet, problems, interrupt.signal);
  clearInterval(status);
  fleet.stop();

  const counts = fleet.counts();
  await printLines([`Records: ${recordsOf(counts)}.`]);
  return durationSeconds === undefined || counts.confirmed === counts.recorded;
}

/** Gives the terminals time to send what they hold, for as long as that gets anywhere. */
async function drain(fleet: RunningFleet, problems: Problems, signal: AbortSignal): Promise<void> {
  let least = Number.POSITIVE_INFINITY;
  let giveUpAtMs = 0;
  await waitUntil(() => {
    const { inMemory, logins } = fleet.counts();
    if (inMemory < least) giveUpAtMs = performance.now() + PATIENCE_MS;
    least = inMemory;
    const neverGotIn = logins === 0 && problems.hasAny;
    return inMemory === 0 || neverGotIn || performance.now() >= giveUpAtMs;
  }, signal);
}

async function waitUntil(isDone: () => boolean, signal: AbortSignal): Promise<void> {
  while (!signal.aborted && !isDone()) await sleep(POLL_MS);
}

function headingOf({ vehicles, firstId, intervalSeconds, servers }: FleetPlan<Endpoint>): string {
  const units = vehicles === 1 ? `unit ${firstId}` : `units ${firstId} to ${firstId + BigInt(vehicles - 1)}`;
  const where = servers.map(formatEndpoint).join(", ");
  return `Driving ${units} against ${where}, with a record every ${intervalSeconds} s. Ctrl-C stops it.`;
}

function statusOf(counts: FleetCounts, { vehicles }: FleetPlan<Endpoint>): string {
  return `${counts.online} of ${vehicles} online; ${recordsOf(counts)}`;
}

function recordsOf({ recorded, confirmed, refused, overwritten, inMemory }: FleetCounts): string {
  const lost = overwritten > 0 ? `, ${overwritten} overwritten` : "";
  return `${recorded} recorded, ${confirmed} confirmed, ${refused} refused${lost}, ${inMemory} still in memory`;
}

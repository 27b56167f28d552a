import { confirmedKeys } from "./checks.ts";
import type { Outcome } from "./run.ts";
import type { DoneFault } from "./storm.ts";
import type { Ledger } from "./terminal.ts";

const SLOT_MS = 1000;
/** What an availability of 99.67% leaves (Order 285, annex 1, item 8). */
const DOWNTIME_SECONDS_A_DAY = 86_400 * (1 - 0.9967);

export function describeOutcome(outcome: Outcome): string[] {
  const { violations, drills, settledInMs } = outcome;
  return [
    ...section(
      "Faults, and the seconds from each one's end until its node confirmed a newer record",
      faultTable(outcome),
    ),
    ...section(
      "Takeovers, until a new record was on the other node",
      drills?.takeovers.map(({ what, tookMs }) => `${seconds(tookMs).padStart(5)} s  ${what}`) ?? [],
    ),
    ...section("The rolling restart of node 2", restartLines(outcome)),
    ...section("Availability", availability(outcome)),
    ...section("Seconds of the storm in which a terminal had nothing confirmed", lostSeconds(outcome)),
    ...section("The ledger", totals(outcome)),
    "",
    violations.length === 0
      ? `Every promise was kept. All had arrived ${seconds(settledInMs)} s after the storm.`
      : "FAILED:",
    ...violations.map((violation) => `  ${violation}`),
  ];
}

function section(title: string, lines: string[]): string[] {
  return lines.length === 0 ? [] : ["", `${title}:`, ...lines.map((line) => `  ${line}`)];
}

function faultTable({ faults, ledgers, diskFullErrors }: Outcome): string[] {
  const targets = [...new Set(faults.map(({ target }) => target))].sort();
  const rows = targets.map((target) => {
    const own = faults.filter((fault) => fault.target === target);
    const times = own
      .map((fault) => recoveryMs(fault, ledgers[fault.node]))
      .sort((one, other) => one - other);
    const [median = 0, most = 0] = [times[times.length >> 1], times.at(-1)];
    const actions = tally(own.map(({ action }) => action));
    return `${target.padEnd(11)} ${actions.padEnd(40)} median ${seconds(median)}, most ${seconds(most)}`;
  });
  return [...rows, `${faults.length} in all. PostgreSQL found its disk full ${diskFullErrors} times.`];
}

/** Other faults may be under way meanwhile. */
function recoveryMs({ liftedAtMs }: DoneFault, ledgers: Ledger[]): number {
  const firsts = ledgers.map(({ records }) => records.find(({ madeAtMs }) => madeAtMs >= liftedAtMs));
  return Math.min(...firsts.map((record) => record?.confirmedAtMs ?? Number.POSITIVE_INFINITY)) - liftedAtMs;
}

function restartLines({ drills, ledgers }: Outcome): string[] {
  if (!drills) return [];
  const { startedAtMs, endedAtMs } = drills.restart;
  const waitsMs = ledgers[2]
    .flatMap(({ records }) => records)
    .filter(({ madeAtMs }) => madeAtMs >= startedAtMs && madeAtMs <= endedAtMs)
    .map(({ madeAtMs, confirmedAtMs = Number.POSITIVE_INFINITY }) => confirmedAtMs - madeAtMs);
  const longestMs = waitsMs.reduce((longest, waitMs) => Math.max(longest, waitMs), 0);
  return [
    `It took ${seconds(endedAtMs - startedAtMs)} s. Of ${waitsMs.length} records made meanwhile, none waited over ${seconds(longestMs)} s.`,
  ];
}

/** From the takeovers, since the storm's faults overlap and share their cost. The whole node counts as down. */
function availability({ drills }: Outcome): string[] {
  if (!drills) return [];
  const slowestMs = Math.max(...drills.takeovers.map(({ tookMs }) => tookMs));
  const count = Math.floor((DOWNTIME_SECONDS_A_DAY * 1000) / slowestMs);
  return [
    `99.67% allows ${DOWNTIME_SECONDS_A_DAY.toFixed(0)} s a day, or ${count} takeovers as slow as the slowest.`,
  ];
}

/** Each terminal counts by itself, so that a node which serves half of them is half down. */
function lostSeconds({ ledgers, faults, stormStartedAtMs, stormEndedAtMs }: Outcome): string[] {
  const slots = Math.floor((stormEndedAtMs - stormStartedAtMs) / SLOT_MS);
  function countLost({ records }: Ledger): number {
    const times = records.flatMap(({ confirmedAtMs }) => confirmedAtMs ?? []);
    const served = new Set(times.map((atMs) => Math.floor((atMs - stormStartedAtMs) / SLOT_MS)));
    return slots - [...served].filter((slot) => slot >= 0 && slot < slots).length;
  }

  return Object.entries(ledgers).map(([node, fleet]) => {
    const lost = fleet.reduce((sum, ledger) => sum + countLost(ledger), 0) / fleet.length;
    const count = faults.filter((fault) => fault.target !== "link" && String(fault.node) === node).length;
    return `node ${node}: ${lost.toFixed(1)} of ${slots} on average, under ${count} faults`;
  });
}

function totals({ ledgers, commandStates }: Outcome): string[] {
  const all = Object.values(ledgers).flat();
  const receipts = all.flatMap((ledger) => ledger.receipts.map(({ key }) => key));
  const states = commandStates.map((state = "lost") => state.replace("COMMAND_STATE_", "").toLowerCase());
  return [
    `${confirmedKeys(all.flatMap(({ records }) => records)).length} records confirmed`,
    `${confirmedKeys(all.flatMap(({ calls }) => calls)).length} emergency calls confirmed`,
    `${states.length} commands accepted: ${tally(states)}`,
    `${receipts.length - new Set(receipts).size} times a terminal got a command that it had already`,
  ];
}

function tally(words: string[]): string {
  const countOf = (word: string): number => words.filter((other) => other === word).length;
  return [...new Set(words)]
    .sort()
    .map((word) => `${word} ${countOf(word)}`)
    .join(", ");
}

function seconds(ms: number): string {
  return (ms / 1000).toFixed(1);
}

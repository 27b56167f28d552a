import { median } from "../ingest/report.ts";
import { quantile } from "../load/load.ts";
import type { DrainRound } from "./drain.ts";
import type { PriorityResult } from "./priority.ts";

const DEADLINE_MS = 1000;
const LIVE_SHARE = 0.999;
const DRAIN_RATIO = 0.5;
/** Below this the line was not full, and the alarms had it too easy. */
const FULL_LINE = 0.9;

export function liveLines(delaysMs: number[]): string[] {
  const share = delaysMs.filter((delayMs) => delayMs <= DEADLINE_MS).length / delaysMs.length;
  return [
    `${delaysMs.length} records: ${describeDelays(delaysMs)}`,
    `${(share * 100).toFixed(3)}% within 1 s; ${verdict("at least 99.9%", share >= LIVE_SHARE)}`,
  ];
}

export function drainLines(rounds: DrainRound[]): string[] {
  const ratio = median(rounds.map((round) => round.drainedPerSecond / round.ingestedPerSecond));
  const lines = rounds.map(
    ({ records, ingestedPerSecond, drainedPerSecond }) =>
      `${records} records: ingested ${ingestedPerSecond.toFixed()}/s, drained ${drainedPerSecond.toFixed()}/s`,
  );
  return [
    ...lines,
    `median drained/ingested ${ratio.toFixed(2)}; ${verdict("at least 0.50", ratio >= DRAIN_RATIO)}`,
  ];
}

export function priorityLines({ delaysMs, lineUse }: PriorityResult): string[] {
  const isMet = quantile(delaysMs, 1) <= DEADLINE_MS && lineUse >= FULL_LINE;
  return [
    `${delaysMs.length} alarms: ${describeDelays(delaysMs)}`,
    `the line was ${(lineUse * 100).toFixed()}% full; ${verdict("every alarm within 1 s on a full line", isMet)}`,
  ];
}

function describeDelays(delaysMs: number[]): string {
  const [p50, p99, longest] = [0.5, 0.99, 1].map((share) => quantile(delaysMs, share).toFixed());
  return `p50 ${p50} ms, p99 ${p99} ms, longest ${longest} ms`;
}

function verdict(target: string, isMet: boolean): string {
  return `target ${target}: ${isMet ? "met" : "MISSED"}`;
}

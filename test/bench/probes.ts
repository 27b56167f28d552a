import { setTimeout as sleep } from "node:timers/promises";
import type { NodeProcess, TestNode } from "@apnk/testkit";
import type { LoadResult } from "./load/load.ts";

// What benchmarks ask of a running node.

const POLL_MS = 100;
const PATIENCE_MS = 120_000;

/** Runs a load, and throws unless the node stored all that it confirmed: a duplicate is cheaper than a record. */
export async function checkStored(node: TestNode, load: () => Promise<LoadResult>): Promise<LoadResult> {
  const before = await countStored(node);
  const result = await load();
  const stored = (await countStored(node)) - before;
  if (stored < result.confirmedRecords) {
    throw new Error(`the node confirmed ${result.confirmedRecords} records, but stored only ${stored}`);
  }
  return result;
}

/** The rows that PostgreSQL has reported as inserted. */
export async function countStored(node: TestNode): Promise<number> {
  return (await node.metrics()).sum("apnk_teledata_records_total", { outcome: "stored" });
}

export async function cpuSecondsOf(process: Pick<NodeProcess, "metrics">): Promise<number> {
  return (await process.metrics()).sum("process_cpu_seconds_total");
}

export async function until(
  failure: string,
  isDone: () => boolean | Promise<boolean>,
  patienceMs = PATIENCE_MS,
): Promise<void> {
  const deadlineMs = performance.now() + patienceMs;
  while (!(await isDone())) {
    if (performance.now() > deadlineMs) throw new Error(failure);
    await sleep(POLL_MS);
  }
}

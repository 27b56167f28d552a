import type { TestNode } from "@apnk/testkit";
import type { LoadResult } from "../load/load.ts";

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

export async function countStored(node: TestNode): Promise<number> {
  return (await node.metrics()).sum("apnk_teledata_records_total", { outcome: "stored" });
}

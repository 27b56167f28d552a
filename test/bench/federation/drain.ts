import type { TestNode } from "@apnk/testkit";
import type { BenchSettings } from "../benchmark.ts";
import { HEAD_START_SECONDS, loadFromWorker } from "../ingest/ingest.ts";
import type { LoadResult } from "../load/load.ts";
import { SHAPES } from "../load/shapes.ts";
import { checkStored, countStored, until } from "../probes.ts";
import { setFeed, withChain } from "./chain.ts";

export interface DrainRound {
  records: number;
  ingestedPerSecond: number;
  drainedPerSecond: number;
}

/** Loads the node with `trunk` while its feed is paused. An earlier load on the same node is not repeated. */
export async function pileUp(
  node: TestNode,
  period: { seconds: number; warmUpSeconds: number },
  earlier: LoadResult | undefined,
): Promise<LoadResult> {
  const firstTime = earlier?.nextTime ?? Math.floor(Date.now() / 1000) - HEAD_START_SECONDS;
  await setFeed(node, "pause");
  return checkStored(node, () =>
    loadFromWorker({ ...period, port: node.ports.egts, shape: SHAPES.trunk, firstTime }),
  );
}

/** In each round node 1 ingests a backlog, and then its feed runs until node 2 has stored all of it. */
export function measureDrain({ rounds: count, seconds, warmUp }: BenchSettings): Promise<DrainRound[]> {
  return withChain({ length: 2 }, async ({ first, last }) => {
    const rounds: DrainRound[] = [];
    let load: LoadResult | undefined;
    while (rounds.length < count) {
      load = await pileUp(first, { seconds, warmUpSeconds: warmUp }, load);
      const records = load.confirmedRecords;
      const goal = (await countStored(last)) + records;
      const startMs = performance.now();
      await setFeed(first, "resume");
      await until("the backlog did not drain", async () => (await countStored(last)) >= goal);
      const drainedPerSecond = (records * 1000) / (performance.now() - startMs);
      rounds.push({ records, ingestedPerSecond: load.recordsPerSecond, drainedPerSecond });
    }
    return rounds;
  });
}

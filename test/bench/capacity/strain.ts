import { setTimeout as sleep } from "node:timers/promises";
import { startNode, type TestNode } from "@apnk/testkit";
import type { BenchSettings } from "../benchmark.ts";
import { HEAD_START_SECONDS, loadFromWorker } from "../ingest/ingest.ts";
import type { LoadResult } from "../load/load.ts";
import { SHAPES, type Shape } from "../load/shapes.ts";
import { checkStored } from "../probes.ts";

/** Far more in flight than the node will read: 32 times `trunk`'s, and always more to send. */
const FLOOD: Shape = { ...SHAPES.trunk, links: 16, packetsInFlight: 256 };
const FLOOD_SECONDS = 30;
const SAMPLES = 6;
const FILL_SECONDS = 20;

/** Loads of one node, each going on in time from the last, and each checked against what was stored. */
class Loads {
  stored = 0;
  readonly #node: TestNode;
  #firstTime = Math.floor(Date.now() / 1000) - HEAD_START_SECONDS;

  constructor(node: TestNode) {
    this.#node = node;
  }

  async run(shape: Shape, seconds: number, warmUpSeconds: number): Promise<LoadResult> {
    const plan = { shape, seconds, warmUpSeconds, firstTime: this.#firstTime, port: this.#node.ports.egts };
    const result = await checkStored(this.#node, () => loadFromWorker(plan));
    this.#firstTime = result.nextTime;
    this.stored += result.confirmedRecords;
    return result;
  }
}

/** Senders that never let up are slowed down; the node's memory stays level and nothing is lost. */
export async function overload(): Promise<void> {
  const node = await startNode();
  try {
    const flood = new Loads(node).run(FLOOD, FLOOD_SECONDS, 1);
    const [{ recordsPerSecond, confirmedRecords }, megabytes] = await Promise.all([
      flood,
      sampleMemory(node),
    ]);
    console.log(
      `${FLOOD.links} platforms with ${FLOOD.packetsInFlight} packets in flight each, for ${FLOOD_SECONDS} s.`,
    );
    console.log(
      `They were held to ${Math.round(recordsPerSecond)} records/s; all ${confirmedRecords} were stored.`,
    );
    console.log(`Resident memory every ${FLOOD_SECONDS / SAMPLES} s, in MB: ${megabytes.join(", ")}`);
  } finally {
    await node.close();
  }
}

async function sampleMemory(node: TestNode): Promise<number[]> {
  const megabytes: number[] = [];
  while (megabytes.length < SAMPLES) {
    await sleep((FLOOD_SECONDS * 1000) / SAMPLES);
    megabytes.push(Math.round((await node.metrics()).sum("process_resident_memory_bytes") / 1e6));
  }
  return megabytes;
}

/** The rate of each shape on an empty node, and again once it holds `--positions` records. */
export async function filled({ seconds, warmUp, positions }: BenchSettings): Promise<void> {
  const node = await startNode();
  const loads = new Loads(node);
  async function measure(): Promise<number[]> {
    const rates: number[] = [];
    for (const shape of Object.values(SHAPES))
      rates.push((await loads.run(shape, seconds, warmUp)).recordsPerSecond);
    return rates;
  }

  try {
    const empty = await measure();
    while (loads.stored < positions) await loads.run(SHAPES.trunk, FILL_SECONDS, 0);
    console.log(`With ${loads.stored} records stored:`);
    const full = await measure();
    for (const [index, name] of Object.keys(SHAPES).entries()) {
      const [before = 0, after = 0] = [empty[index], full[index]];
      console.log(
        `${name}: ${Math.round(after)} records/s, ${(after / before).toFixed(2)} of the empty node's`,
      );
    }
  } finally {
    await node.close();
  }
}

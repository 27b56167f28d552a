import { setTimeout as sleep } from "node:timers/promises";
import { PositionSource } from "@apnk/egts";
import { Party, type TestNode, wire } from "@apnk/testkit";
import type { BenchSettings } from "../benchmark.ts";
import type { LoadResult } from "../load/load.ts";
import { readFeed, setFeed, withChain } from "./chain.ts";
import { pileUp } from "./drain.ts";
import { type NoteSent, timeArrivals } from "./stopwatch.ts";
import { Throttle } from "./throttle.ts";

const LINE_BYTES_PER_SECOND = 1_000_000 / 8;
/** More records of `trunk` than the line carries in a second. */
const RECORDS_PER_SECOND = 1000;
/** For what is in flight, and the last alarm. */
const SPARE_SECONDS = 5;
/** Shares no rhythm with the node's timers. */
const ALARM_GAP_MS = 137;
const ALARM_UNIT = 1;

export interface PriorityResult {
  delaysMs: number[];
  /** The share of the line's rate that was in use. */
  lineUse: number;
}

/** Times alarms from a terminal of node 1 to the last node, while node 1's backlog fills the slow last link. */
export async function measurePriority(
  length: 2 | 3,
  { rounds, seconds, warmUp }: BenchSettings,
): Promise<PriorityResult> {
  const line = new Throttle(LINE_BYTES_PER_SECOND);
  const plan = { length, lastLink: (port: number): Promise<number> => line.open(port) };
  return withChain(plan, async ({ first, last }) => {
    await makeBacklog(first, (warmUp + rounds * seconds + SPARE_SECONDS) * RECORDS_PER_SECOND);
    await setFeed(first, "resume");
    await sleep(warmUp * 1000);

    const start = { ms: performance.now(), bytes: line.passedBytes };
    const delaysMs = await timeArrivals(last, (noteSent) => raiseAlarms(first, rounds * seconds, noteSent));
    const capacityBytes = ((performance.now() - start.ms) / 1000) * LINE_BYTES_PER_SECOND;
    const lineUse = (line.passedBytes - start.bytes) / capacityBytes;
    if ((await readFeed(first)).backlog === 0) throw new Error("the backlog ran out before the last alarm");
    return { delaysMs, lineUse };
  }).finally(() => line.close());
}

async function makeBacklog(node: TestNode, records: number): Promise<void> {
  let load: LoadResult | undefined;
  for (let piled = 0; piled < records; piled += load.confirmedRecords) {
    load = await pileUp(node, { seconds: 1, warmUpSeconds: 0 }, load);
  }
}

async function raiseAlarms(node: TestNode, seconds: number, noteSent: NoteSent): Promise<void> {
  const terminal = await Party.connect(node.ports.egts);
  try {
    await terminal.logIn(wire.termIdentity({ tid: ALARM_UNIT }));
    const endMs = performance.now() + seconds * 1000;
    for (let time = Math.floor(Date.now() / 1000) - 86_400; performance.now() < endMs; time++) {
      noteSent(ALARM_UNIT, time, performance.now());
      terminal.send({}, wire.position({ time, source: PositionSource.panicButton }));
      await sleep(ALARM_GAP_MS);
    }
  } finally {
    terminal.close();
  }
}

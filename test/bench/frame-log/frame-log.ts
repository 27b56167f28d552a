import { MAX_WATCHES } from "@apnk/contracts";
import { TailFramesRequest } from "@apnk/contracts/v1";
import { FrameLog } from "@apnk/dispatcher/core";
import { startNode, type TestNode } from "@apnk/testkit";
import type { BenchSettings } from "../benchmark.ts";
import { HEAD_START_SECONDS, loadFromWorker } from "../ingest/ingest.ts";
import { quantile } from "../load/load.ts";
import { SHAPES } from "../load/shapes.ts";
import { cpuSecondsOf } from "../probes.ts";

const HOOK_CALLS = 20_000_000;
/** None of the load's units. */
const WATCHED_UNITS = Array.from({ length: MAX_WATCHES }, (_, index) => String(index + 1));

/** What the frame log costs the units that nobody watches: its hooks alone, and then a whole node. */
export async function frameLog({ rounds, seconds, warmUp: warmUpSeconds }: BenchSettings): Promise<void> {
  const node = await startNode();
  const costs = { unwatched: [] as number[], watched: [] as number[] };
  let firstTime = Math.floor(Date.now() / 1000) - HEAD_START_SECONDS;

  async function measure(): Promise<number> {
    const before = await cpuMicroseconds(node);
    const load = await loadFromWorker({
      shape: SHAPES.fleet,
      seconds,
      warmUpSeconds,
      firstTime,
      port: node.ports.egts,
    });
    firstTime = load.nextTime;
    return ((await cpuMicroseconds(node)) - before) / load.confirmedRecords;
  }

  try {
    console.log(`The node's CPU time for each packet of the fleet shape, in µs.`);
    await measure();
    for (let round = 1; round <= rounds; round++) {
      const unwatched = await measure();
      const watched = await whileWatching(node, measure);
      costs.unwatched.push(unwatched);
      costs.watched.push(watched);
      console.log(line(`round ${round}`, unwatched, watched));
    }
  } finally {
    await node.close();
  }
  const packetUs = quantile(costs.unwatched, 0.5);
  const hooksNs = timeHooks();
  console.log(line("median", packetUs, quantile(costs.watched, 0.5)));
  console.log(
    `The hooks alone: ${hooksNs.toFixed(1)} ns a packet, ${(hooksNs / packetUs / 10).toFixed(3)}% of that.`,
  );
}

function line(name: string, unwatched: number, watched: number): string {
  return `${name.padEnd(10)}no log open ${unwatched.toFixed(1)}, ${MAX_WATCHES} logs of other units ${watched.toFixed(1)}`;
}

async function cpuMicroseconds(node: TestNode): Promise<number> {
  return (await cpuSecondsOf(node)) * 1e6;
}

async function whileWatching(node: TestNode, work: () => Promise<number>): Promise<number> {
  const headers = { authorization: `Bearer ${node.token}` };
  const replies = await Promise.all(
    WATCHED_UNITS.map((unitId) => fetch(node.url(`/api/v1/frames?unitId=${unitId}`), { headers })),
  );
  if (!replies.every(({ ok }) => ok)) throw new Error("a frame log could not be opened");
  return work().finally(() => Promise.all(replies.map(({ body }) => body?.cancel())));
}

/** All that a connection asks of the log for one packet and its answer, in nanoseconds. */
function timeHooks(): number {
  const log = new FrameLog(() => 0);
  for (const unitId of WATCHED_UNITS) log.watch(unitId, TailFramesRequest.fromPartial({ unitId }), () => {});
  const traces = Array.from({ length: SHAPES.fleet.links }, () => log.open("127.0.0.1:1"));
  for (const trace of traces) trace.logIn({ unitId: "1000" });
  const packet = new Uint8Array(64);
  const before = process.cpuUsage();
  for (let pass = 0; pass < HOOK_CALLS / traces.length; pass++) {
    for (const trace of traces) {
      trace.received(packet, 1);
      trace.count(pass);
      trace.sent(packet, 1);
    }
  }
  return (process.cpuUsage(before).user * 1000) / HOOK_CALLS;
}

import { availableParallelism, cpus } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { startFleet } from "@apnk/simulator";
import { startNode, type TestNode } from "@apnk/testkit";
import type { BenchSettings } from "../benchmark.ts";
import { quantile } from "../load/load.ts";
import { countStored } from "../probes.ts";
import { startWorker } from "../worker.ts";

const TERMINALS = 1000;
const RECORDS_A_SECOND = 2000;
const FIRST_ID = 700_000;
const UNIT_IDS = Array.from({ length: TERMINALS }, (_, index) => String(FIRST_ID + index));
const PATIENCE_MS = 60_000;
const PAUSE_MS = 20;

type Json = Record<string, unknown>;

/** How fast a node that is busy with teledata gets commands to terminals, and their answers back to a client. */
export async function commands(settings: BenchSettings): Promise<void> {
  console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.version}`);
  console.log(
    `${TERMINALS} simulated terminals send ${RECORDS_A_SECOND} records/s throughout. The client uses REST.`,
  );
  const node = await startNode();
  try {
    const terminals = await startWorker("terminals", node.ports.egts);
    await measure(node, settings).finally(terminals.stop);
  } finally {
    await node.close();
  }
}

/** Resolves once all have logged in. They go on until the process ends. */
export async function runTerminals(port: number): Promise<void> {
  const fleet = startFleet({
    servers: [{ host: "127.0.0.1", port }],
    vehicles: TERMINALS,
    firstId: BigInt(FIRST_ID),
    seed: 1,
    intervalSeconds: TERMINALS / RECORDS_A_SECOND,
  });
  const deadlineMs = Date.now() + PATIENCE_MS;
  while (fleet.counts().online < TERMINALS) {
    if (Date.now() > deadlineMs) throw new Error("the terminals did not all log in");
    await sleep(100);
  }
}

async function measure(node: TestNode, { rounds, seconds, warmUp }: BenchSettings): Promise<void> {
  await timeSingles(node, warmUp);
  for (let round = 1; round <= rounds; round++) {
    const before = { records: await countStored(node), atMs: performance.now() };
    const timesMs = await timeSingles(node, seconds);
    const rate = ((await countStored(node)) - before.records) / ((performance.now() - before.atMs) / 1000);
    const [p50, p99] = [0.5, 0.99].map((share) => quantile(timesMs, share).toFixed(1));
    console.log(
      `round ${round}: one command: p50 ${p50} ms, p99 ${p99} ms, of ${timesMs.length}, at ${rate.toFixed(0)} records/s`,
    );
    console.log(
      `round ${round}: all ${TERMINALS} answers to one batch: ${(await timeBatch(node)).toFixed(0)} ms`,
    );
  }
}

/** From before the request until the client has the terminal's answer. */
async function timeSingles(node: TestNode, seconds: number): Promise<number[]> {
  const timesMs: number[] = [];
  for (const endMs = performance.now() + seconds * 1000; performance.now() < endMs; await sleep(PAUSE_MS)) {
    const startMs = performance.now();
    const path = `/api/v1/units/${UNIT_IDS[timesMs.length % TERMINALS]}/commands`;
    const id = await post(node, path, { name: "EGTS_FLEET_GET_DOUT_DATA" });
    const { state } = await lastEvent(node, `/api/v1/commands/${id}/events`);
    if (state !== "COMMAND_STATE_SUCCEEDED") throw new Error(`a command ended as ${state}`);
    timesMs.push(performance.now() - startMs);
  }
  return timesMs;
}

async function timeBatch(node: TestNode): Promise<number> {
  const startMs = performance.now();
  const id = await post(node, "/api/v1/command-batches", {
    unitIds: UNIT_IDS,
    command: { name: "EGTS_FLEET_DOUT_ON", value: 5 },
  });
  const { succeeded } = await lastEvent(node, `/api/v1/command-batches/${id}/events`);
  if (succeeded !== TERMINALS) throw new Error(`only ${succeeded} of a batch succeeded`);
  return performance.now() - startMs;
}

async function post(node: TestNode, path: string, request: Json): Promise<unknown> {
  const { status, body } = await node.api("POST", path, request);
  if (status !== 200) throw new Error(`POST ${path} gave ${status}: ${body.message}`);
  return body.id;
}

async function lastEvent(node: TestNode, path: string): Promise<Json> {
  const headers = { authorization: `Bearer ${node.token}` };
  const reply = await fetch(node.url(path), { headers, signal: AbortSignal.timeout(PATIENCE_MS) });
  return JSON.parse((await reply.text()).trim().split("\n").at(-1) ?? "");
}

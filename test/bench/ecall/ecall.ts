import { setTimeout as sleep } from "node:timers/promises";
import { encodeSubrecord, Priority, Service } from "@apnk/egts";
import { msdOf, startTrialGateway, vinOf } from "@apnk/simulator";
import { Party, startNode, type TestNode, wire } from "@apnk/testkit";
import type { Benchmark, BenchSettings } from "../benchmark.ts";
import { HEAD_START_SECONDS } from "../ingest/ingest.ts";
import { quantile } from "../load/load.ts";
import { SHAPES } from "../load/shapes.ts";
import { countStored, until } from "../probes.ts";
import { startWorker } from "../worker.ts";

const CALLS_PER_SECOND = 20;
const CALLERS = 20;
const FIRST_UNIT = 800_000;
/** The load outlasts the calls, so that the last of them is measured under it too. */
const TAIL_SECONDS = 1;
const PATIENCE_MS = 30_000;

/** When each MSD was written to its socket and when its card reached the gateway, by VIN. */
interface Times {
  sent: Map<string, number>;
  arrived: Map<string | undefined, number>;
}

/** The time from an MSD to its card at the gateway, while the fleet shape saturates the node. */
export const ecall: Benchmark = async (settings) => {
  const times: Times = { sent: new Map(), arrived: new Map() };
  const gateway = await startTrialGateway({
    listen: { host: "127.0.0.1", port: 0 },
    failureShare: 0,
    seed: 1,
    stepMs: 10_000,
    onCard: ({ vehicleIdentificationNumber: vin }) =>
      times.arrived.set(vin, times.arrived.get(vin) ?? performance.now()),
  });
  try {
    const node = await startNode({ config: { ecall: { gateways: [{ name: "bench", url: gateway.url }] } } });
    await measure(node, times, settings).finally(() => node.close());
  } finally {
    await gateway.stop();
  }
};

async function measure(
  node: TestNode,
  times: Times,
  { rounds, seconds, warmUp }: BenchSettings,
): Promise<void> {
  console.log(`${CALLS_PER_SECOND} automatic calls a second, beside fleet: ${SHAPES.fleet.summary}`);
  const callers = await Promise.all(
    Array.from({ length: CALLERS }, (_, index) => logIn(node, FIRST_UNIT + index)),
  );
  const all: number[] = [];
  let firstTime = Math.floor(Date.now() / 1000) - HEAD_START_SECONDS;
  for (let round = 1; round <= rounds; round++) {
    const plan = {
      shape: SHAPES.fleet,
      port: node.ports.egts,
      firstTime,
      warmUpSeconds: warmUp,
      seconds: seconds + TAIL_SECONDS,
    };
    const before = await countStored(node);
    const loading = startWorker("load", plan);
    const calling = (async (): Promise<number[]> => {
      await until("the load did not start", async () => (await countStored(node)) > before, PATIENCE_MS);
      await sleep(warmUp * 1000);
      return makeCalls(callers, seconds, times);
    })();
    const [load, latencies] = await Promise.all([loading, calling]);
    await load.stop();
    firstTime = load.value.nextTime;
    all.push(...latencies);
    console.log(
      `round ${round}: ${describe(latencies)}; fleet ${Math.round(load.value.recordsPerSecond)} records/s`,
    );
  }
  console.log(`MSD to gateway: ${describe(all)}`);
  for (const caller of callers) caller.close();
}

async function logIn(node: TestNode, tid: number): Promise<Party> {
  const caller = await Party.connect(node.ports.egts);
  if ((await caller.logIn(wire.termIdentity({ tid }))) !== 0) throw new Error("a caller was refused");
  return caller;
}

/** On a fixed schedule, whatever becomes of the earlier ones. */
async function makeCalls(callers: Party[], seconds: number, { sent, arrived }: Times): Promise<number[]> {
  const vins: string[] = [];
  const startMs = performance.now();
  while (vins.length < seconds * CALLS_PER_SECOND) {
    await sleep(Math.max(0, startMs + (vins.length * 1000) / CALLS_PER_SECOND - performance.now()));
    const vin = vinOf(BigInt(sent.size));
    const time = Math.floor(Date.now() / 1000);
    const msd = msdOf({
      vin,
      time,
      latitude: 55.75,
      longitude: 37.62,
      automatic: true,
      testCall: false,
      form: 2,
      messageId: 1,
    });
    sent.set(vin, performance.now());
    callers[vins.push(vin) % callers.length]?.send(
      { service: Service.ecall, priority: Priority.highest },
      encodeSubrecord(msd),
    );
  }
  await until(
    "some cards never reached the gateway",
    () => vins.every((vin) => arrived.has(vin)),
    PATIENCE_MS,
  );
  return vins.map((vin) => Number(arrived.get(vin)) - Number(sent.get(vin)));
}

function describe(latenciesMs: number[]): string {
  const [p50, p99, most] = [0.5, 0.99, 1].map((share) => Math.round(quantile(latenciesMs, share)));
  return `${latenciesMs.length} calls, p50 ${p50} ms, p99 ${p99} ms, max ${most} ms`;
}

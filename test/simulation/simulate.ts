import { type Random, seededRandom } from "@apnk/simulator";
import { loadHash } from "@apnk/teledata/core";
import { CALM, Network } from "./network.ts";
import { below, makeScenario, type Scenario, SHAPES, type Shape } from "./scenario.ts";
import { hostOf, SimulatedNode } from "./simulated-node.ts";
import { makeVehicle, type Vehicle } from "./vehicles.ts";
import { every, VirtualTime } from "./virtual-time.ts";

const START_MS = Date.UTC(2026, 0, 1);
const STORM_MS = 60_000;
const FAULT_EVERY_MS = 1500;
const MAX_OUTAGE_MS = 20_000;
/** Longer than any timer, so that silence for this long means that nothing is waiting to be retried. */
const SILENCE_MS = 20_000;
const MAX_CALM_MS = 600_000;
const VEHICLES = 10;

export interface Report {
  seed: number;
  shape: Shape;
  nodes: number;
  confirmed: number;
  copies: number;
  bytesSent: number;
  /** Empty when all is well. */
  violations: string[];
}

interface World {
  network: Network;
  nodes: SimulatedNode[];
  vehicles: Vehicle[];
}

/** One federation through a minute of faults and the calm after it. The seed decides everything. */
export async function simulate(seed: number, size?: number): Promise<Report> {
  const random = seededRandom(seed);
  const shape = SHAPES[seed % SHAPES.length] ?? "routed";
  const nodeCount = size ?? 2 + below(random, shape === "peers" ? 7 : 49);
  const scenario = makeScenario(shape, nodeCount, random);
  const network = new Network(new VirtualTime(START_MS), random);
  const violations: string[] = [];
  const firstHands = new Map<string, Set<number>>();

  const hash = await loadHash();
  const nodes = scenario.configs.map(
    (config) =>
      new SimulatedNode(config, {
        network,
        hash,
        onFault: (text) => violations.push(text),
        onFirstHand: (address, { unitId, time }) => {
          const record = `${unitId}@${time}`;
          firstHands.set(record, (firstHands.get(record) ?? new Set<number>()).add(address));
        },
      }),
  );
  const anyNode = (): number => 1 + below(random, nodeCount);
  const vehicles = Array.from({ length: VEHICLES }, (_, index) =>
    makeVehicle(1000 + index, scenario.hasHomes ? anyNode() : undefined, anyNode(), network),
  );

  const world = { network, nodes, vehicles };
  await storm(world, random);
  if (!(await calm(world))) violations.push("traffic did not stop");
  violations.push(...audit(world, scenario, firstHands));

  const confirmed = vehicles.reduce((sum, vehicle) => sum + vehicle.confirmed.length, 0);
  const copies = nodes.reduce((sum, { disk }) => sum + disk.rows.size, 0);
  return { seed, shape, nodes: nodeCount, confirmed, copies, bytesSent: network.bytesSent, violations };
}

async function storm(world: World, random: Random): Promise<void> {
  const { network, nodes, vehicles } = world;
  const { time } = network;
  const endMs = time.nowMs + STORM_MS;
  for (const node of nodes) node.start();
  every(
    time.clockOf(() => true),
    100,
    () => {
      for (const { terminal } of vehicles) if (time.nowMs >= terminal.deadlineMs) terminal.tick();
    },
  );
  network.weather = { ...CALM, loss: random() * 0.05, maxDelayMs: 10 + random() * 300 };
  every(
    time.clockOf(() => time.nowMs < endMs),
    FAULT_EVERY_MS,
    () => strike(world, random),
  );
  await time.pass(STORM_MS);
}

function strike({ network, nodes, vehicles }: World, random: Random): void {
  const { time } = network;
  const node = nodes[below(random, nodes.length)] as SimulatedNode;
  const later = (mend: () => void): void => time.at(time.nowMs + random() * MAX_OUTAGE_MS, mend);
  const partition = (cutOff: string[]): void => {
    network.weather = { ...network.weather, cutOff: new Set(cutOff) };
  };
  const faults = [
    function restart(): void {
      node.crash();
      later(() => node.start());
    },
    function loseStorage(): void {
      node.isStorageDown = true;
      later(() => {
        node.isStorageDown = false;
      });
    },
    function split(): void {
      partition(nodes.flatMap((_, index) => (random() < 0.3 ? [hostOf(index + 1)] : [])));
      later(() => partition([]));
    },
    function reset(): void {
      const ends = [...network.ends];
      const end = ends[below(random, ends.length)];
      end?.close();
      end?.listener?.lost("ECONNRESET");
    },
    function roam(): void {
      const vehicle = vehicles[below(random, vehicles.length)] as Vehicle;
      vehicle.at = 1 + below(random, nodes.length);
      vehicle.terminal.redial();
    },
  ];
  faults[below(random, faults.length)]?.();
}

/** Says whether the federation fell silent, with every terminal's memory empty. */
async function calm({ network, vehicles }: World): Promise<boolean> {
  const { time } = network;
  for (const { terminal } of vehicles) terminal.stopRecording();
  await time.pass(MAX_OUTAGE_MS);
  network.weather = CALM;
  network.busyAtMs = time.nowMs;
  for (const endMs = time.nowMs + MAX_CALM_MS; time.nowMs < endMs; await time.pass(1000)) {
    const isSilent = time.nowMs - network.busyAtMs > SILENCE_MS;
    if (isSilent && vehicles.every(({ terminal }) => terminal.recordsInMemory === 0)) return true;
  }
  return false;
}

/** Each confirmed record must be once on every node that should have it, and nothing may be anywhere else. */
function audit(
  { nodes, vehicles }: World,
  scenario: Scenario,
  firstHands: Map<string, Set<number>>,
): string[] {
  const violations: string[] = [];
  const expected = new Set<string>();
  for (const { unitId, home, confirmed } of vehicles) {
    for (const record of confirmed.map((time) => `${unitId}@${time}`)) {
      const firsts = [...(firstHands.get(record) ?? [])];
      if (firsts.length === 0) violations.push(`${record} was confirmed and never stored`);
      for (const holder of firsts.flatMap((first) => scenario.holdersOf(first, home)))
        expected.add(`${record} on ${holder}`);
    }
  }
  for (const [index, { disk }] of nodes.entries()) {
    for (const { unitId, time } of disk.rows.values()) {
      const copy = `${unitId}@${time} on ${index + 1}`;
      if (!expected.delete(copy)) violations.push(`${copy} is there twice, or should not be`);
    }
  }
  return [...violations, ...[...expected].map((copy) => `${copy} is missing`)];
}

import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { ClusterOptions } from "@apnk/testkit";
import { findFaultsInCalls, findFaultsInCommands, findFaultsInRecords } from "./checks.ts";
import { readRecords } from "./evidence.ts";
import { Load } from "./load.ts";
import { Scene } from "./scene.ts";
import type { Fault } from "./schedule.ts";
import { type DoneFault, runStorm } from "./storm.ts";
import { measureTakeovers, type Takeover } from "./takeovers.ts";
import type { Ledger } from "./terminal.ts";

const POLL_MS = 500;

export interface ChaosPlan extends Pick<ClusterOptions, "isCompact" | "hasSmallDisks" | "program"> {
  seed: number;
  faults: Fault[];
  /** Before the faults, times takeovers and restarts node 2 in turn. */
  hasDrills: boolean;
  /** After the faults, how long what is owed may take to arrive. */
  patienceMs: number;
  /** Where every process's output is saved at the end. */
  logDirectory?: string;
  say(line: string): void;
}

interface Drills {
  takeovers: Takeover[];
  /** The rolling restart of node 2. */
  restart: { startedAtMs: number; endedAtMs: number };
}

export interface Outcome {
  /** Empty when every promise was kept. */
  violations: string[];
  ledgers: Record<1 | 2, Ledger[]>;
  commandStates: (string | undefined)[];
  drills: Drills | undefined;
  faults: DoneFault[];
  stormStartedAtMs: number;
  stormEndedAtMs: number;
  /** From the storm's end until all had arrived everywhere. */
  settledInMs: number;
  diskFullErrors: number;
}

export async function runChaos(plan: ChaosPlan): Promise<Outcome> {
  const scene = await Scene.prepare(plan);
  let load: Load | undefined;
  try {
    plan.say("Starting two nodes.");
    await scene.start();
    load = new Load(scene, plan.seed);
    return await breakAndCheck(scene, load, plan);
  } finally {
    await Promise.all([load?.stop(), scene.close()]);
    if (plan.logDirectory) await saveLogs(scene, plan.logDirectory);
  }
}

async function breakAndCheck(scene: Scene, load: Load, plan: ChaosPlan): Promise<Outcome> {
  const { terminals } = load;
  const isServed = ({ records }: Ledger): boolean => records[0]?.confirmedAtMs !== undefined;
  const unserved = await untilNone(60_000, async () => terminals.filter((terminal) => !isServed(terminal)));
  if (unserved.length > 0) throw new Error("The nodes do not confirm records even before the first fault.");
  const drills = plan.hasDrills ? await drill(scene, plan) : undefined;

  const stormStartedAtMs = Date.now();
  const faults = await runStorm(scene, plan.faults, plan.say);
  const stormEndedAtMs = Date.now();

  plan.say("Waiting for all to arrive, and checking.");
  // The last fault's recovery is timed by a record made after it.
  await sleep(POLL_MS);
  await load.park();
  const violations = await untilNone(plan.patienceMs, () =>
    check(scene, load, faults).catch((error: Error) => [`the nodes cannot be read: ${error.message}`]),
  );
  const settledInMs = Date.now() - stormEndedAtMs;
  const databases = scene.clusters.flatMap(({ postgres }) => [postgres.primary, postgres.standby]);
  return {
    violations,
    ledgers: load.fleets,
    commandStates: (await load.readCommands().catch(() => [])).map(({ state }) => state),
    drills,
    faults,
    stormStartedAtMs,
    stormEndedAtMs,
    settledInMs,
    diskFullErrors: databases.flatMap(({ output }) => output.match(/No space left on device/g) ?? []).length,
  };
}

async function drill(scene: Scene, { say }: ChaosPlan): Promise<Drills> {
  say("Timing takeovers, one at a time.");
  const takeovers = await measureTakeovers(scene);
  say("Restarting every process of node 2 in turn.");
  const startedAtMs = Date.now();
  await scene.nodes[2].restartInTurn();
  return { takeovers, restart: { startedAtMs, endedAtMs: Date.now() } };
}

/** What is lost stays lost however often this looks, and what is merely late comes. */
async function check({ nodes, cardIdsByVin }: Scene, load: Load, faults: DoneFault[]): Promise<string[]> {
  const { terminals } = load;
  const violations: string[] = [];
  const holding = terminals.filter(({ isDrained }) => !isDrained).length;
  if (holding > 0) violations.push(`terminals that still hold something unconfirmed: ${holding}`);

  for (const [address, { members, node }] of Object.entries(nodes)) {
    for (const { name, process } of members)
      if (process.pid === undefined) violations.push(`${name} of node ${address} ended by itself`);
    violations.push(...findFaultsInRecords(terminals, await readRecords(node, terminals), `node ${address}`));
  }
  violations.push(...findFaultsInCalls(terminals, cardIdsByVin));
  const freezes = faults.filter(({ action, target }) => action === "freeze" && target === "haproxy");
  const holdUpsOf = (unitId: number): DoneFault[] =>
    freezes.filter(({ node }) => load.fleets[node].some((terminal) => terminal.unitId === unitId));
  violations.push(...findFaultsInCommands(terminals, await load.readCommands(), holdUpsOf));
  return violations;
}

/** Gives the last finding, which is empty unless the time ran out. */
async function untilNone<Item>(patienceMs: number, find: () => Promise<Item[]>): Promise<Item[]> {
  const deadlineMs = Date.now() + patienceMs;
  for (;;) {
    const found = await find();
    if (found.length === 0 || Date.now() > deadlineMs) return found;
    await sleep(POLL_MS);
  }
}

async function saveLogs({ nodes }: Scene, directory: string): Promise<void> {
  await mkdir(directory, { recursive: true });
  for (const [address, { members, servers }] of Object.entries(nodes)) {
    const parts = [...members.map(({ name, process }) => ({ name, output: process.output })), ...servers];
    for (const { name, output } of parts) await writeFile(join(directory, `${address}-${name}.log`), output);
  }
}

import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster, Member, PostgresServer } from "@apnk/testkit";
import { LINK, type Scene } from "./scene.ts";
import type { Fault } from "./schedule.ts";

const START_ATTEMPTS = 5;

export interface DoneFault extends Fault {
  struckAtMs: number;
  /** When it was lifted: what was killed has been told to start, and is not yet running. */
  liftedAtMs: number;
}

/** What can be broken in one node. Two faults of one name take turns. */
interface Victim {
  name: string;
  /** Gives what ends the fault. */
  strike(fault: Fault): Promise<() => unknown>;
}

interface Breakable {
  name: string;
  kill(): Promise<void>;
  start(): Promise<void>;
  freeze(): void;
  thaw(): void;
}

/** Carries out the faults at their times, and resolves when everything runs again. */
export async function runStorm(
  scene: Scene,
  faults: Fault[],
  say: (line: string) => void,
): Promise<DoneFault[]> {
  const turns = new Map<string, Promise<unknown>>();

  async function carryOut(fault: Fault, victim: Victim): Promise<DoneFault> {
    const { node, action, target, durationMs } = fault;
    const whom = victim.name === "postgres" ? target : victim.name;
    // In UTC, as the logs are.
    const time = new Date().toISOString().slice(11, 21);
    say(`${time}  node ${node}: ${action} ${whom}, ${(durationMs / 1000).toFixed(1)} s`);
    const struckAtMs = Date.now();
    const lift = await victim.strike(fault);
    await sleep(durationMs);
    const liftedAtMs = Date.now();
    await lift();
    return { ...fault, struckAtMs, liftedAtMs };
  }

  const runs = faults.map(async (fault) => {
    await sleep(fault.atMs);
    const victim = victimOf(scene, fault);
    const name = victim.name === LINK ? LINK : `${fault.node} ${victim.name}`;
    const run = (turns.get(name) ?? Promise.resolve()).then(() => carryOut(fault, victim));
    turns.set(name, run);
    return run;
  });
  await Promise.allSettled(runs);
  return Promise.all(runs);
}

function victimOf({ nodes }: Scene, { node, target, choice }: Fault): Victim {
  const cluster = nodes[node];
  const choose = <Item>(items: readonly Item[]): Item => items[Math.floor(choice * items.length)] as Item;
  const asVictim = (part: Breakable): Victim => ({
    name: part.name,
    strike: (fault) => strikeProcess(cluster, part, fault),
  });
  switch (target) {
    case "link":
      return { name: LINK, strike: async (fault) => strikeLink(nodes[2], fault) };
    case "primary":
    case "standby":
      return { name: "postgres", strike: (fault) => strikePostgres(cluster, fault) };
    case "nats":
      return asVictim(choose(cluster.nats));
    case "redis":
    case "haproxy":
      return asVictim(cluster[target]);
    default:
      return asVictim(breakable(choose(cluster.pairOf(target))));
  }
}

async function strikeProcess(cluster: Cluster, part: Breakable, fault: Fault): Promise<() => unknown> {
  if (fault.action === "kill") {
    await part.kill();
    return () => startPatiently(part);
  }
  if (fault.action === "freeze") {
    part.freeze();
    return () => part.thaw();
  }
  return cutOff(cluster, part.name, fault.breaksConnections);
}

function strikeLink(edge: Cluster, { action, breaksConnections }: Fault): () => void {
  if (action === "kill") edge.network.reset(LINK);
  return cutOff(edge, LINK, breaksConnections);
}

function cutOff({ network }: Cluster, name: string, breaksConnections: boolean): () => void {
  network.cutOff(name);
  return () => {
    if (breaksConnections) network.reset(name);
    network.mend(name);
  };
}

async function strikePostgres(cluster: Cluster, fault: Fault): Promise<() => unknown> {
  const { postgres } = cluster;
  const { primary, standby } = postgres;
  if (fault.action === "promote") {
    await primary.kill();
    await postgres.promote();
    return () => postgres.rebuildStandby();
  }
  if (fault.action === "fill") {
    await primary.disk?.fill();
    return () => makeRoom(primary);
  }
  return strikeProcess(cluster, fault.target === "primary" ? primary : standby, fault);
}

/** With no room for its log PostgreSQL restarts, and may give up. */
async function makeRoom(server: PostgresServer): Promise<void> {
  await server.disk?.free();
  while (!(await answers(server))) {
    if (server.isRunning) await sleep(100);
    else await server.start();
  }
}

function answers(server: PostgresServer): Promise<boolean> {
  return server.query("SELECT").then(
    () => true,
    () => false,
  );
}

/** As a supervisor does. A start can fail when a server goes away in the middle of it. */
async function startPatiently(part: Breakable): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await part.start();
    } catch (error) {
      if (attempt === START_ATTEMPTS) throw error;
    }
  }
}

function breakable({ name, process }: Member): Breakable {
  return {
    name,
    async kill() {
      // The start that follows would hide a crash.
      if (process.pid === undefined)
        throw new Error(`${name} ended by itself:\n${process.output.slice(-2000)}`);
      await process.kill();
    },
    start: () => process.start(),
    freeze: () => process.signal("SIGSTOP"),
    thaw: () => process.signal("SIGCONT"),
  };
}

import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster, Member } from "@apnk/testkit";
import type { Scene } from "./scene.ts";
import { Terminal } from "./terminal.ts";

const POLL_MS = 100;
const PATIENCE_MS = 90_000;
const PROXY_HEADER = "PROXY TCP4 127.0.0.1 127.0.0.1 40000 4629\r\n";
const FIRST_UNIT = 9000;
const OWNERS = { dispatcher: "the dialled link", teledata: "the feed" } as const;

export interface Takeover {
  what: string;
  tookMs: number;
}

/** One fault at a time: how long it is until a new record, made on node 2, can be read on node 1. */
export async function measureTakeovers({ nodes }: Scene): Promise<Takeover[]> {
  const { 1: centre, 2: edge } = nodes;
  const takeovers: Takeover[] = [];
  let unitId = FIRST_UNIT;

  /** The terminal goes past HAProxy, to a dispatcher that is known to be well. */
  async function passRecord(through: Member): Promise<number> {
    const startedAtMs = Date.now();
    const terminal = new Terminal(++unitId, through.ports.egts, PROXY_HEADER);
    terminal.record();
    try {
      while ((await centre.node.positions(unitId).catch(() => [])).length === 0) {
        if (Date.now() - startedAtMs > PATIENCE_MS)
          throw new Error("No record passes from node 2 to node 1.");
        await sleep(POLL_MS);
      }
      return Date.now() - startedAtMs;
    } finally {
      terminal.switchOff();
    }
  }

  async function timeCutOff(what: string, cluster: Cluster, victim: Member, through: Member): Promise<void> {
    const mend = cluster.cutOffFromNats(victim);
    takeovers.push({ what: `${what} that is cut off from NATS`, tookMs: await passRecord(through) });
    mend();
    await untilReady(victim);
  }

  const [one, other] = edge.pairOf("dispatcher");
  for (const [role, owned] of Object.entries(OWNERS)) {
    const [first, second] = edge.pairOf(role as keyof typeof OWNERS);
    // Once a record has passed without the second, the first is the owner; and so the other way round.
    await second.process.stop();
    await passRecord(one);
    await second.process.start();

    await first.process.kill();
    takeovers.push({ what: `${owned}, from a killed ${role}`, tookMs: await passRecord(other) });
    await first.process.start();

    second.process.signal("SIGSTOP");
    takeovers.push({ what: `${owned}, from a frozen ${role}`, tookMs: await passRecord(one) });
    second.process.signal("SIGCONT");
    await untilReady(second);

    await timeCutOff(`${owned}, from a ${role}`, edge, first, other);
  }

  await passRecord(one);
  await timeCutOff("the accepted link, from a dispatcher", centre, holderOfLink(centre), one);

  await passRecord(one);
  edge.postgres.primary.freeze();
  await edge.postgres.promote();
  takeovers.push({ what: "the database, from its promotion", tookMs: await passRecord(one) });
  await edge.postgres.rebuildStandby();
  return takeovers;
}

function holderOfLink(cluster: Cluster): Member {
  const linkedAtMs = ({ process }: Member): number =>
    Date.parse(String(process.logs.findLast(({ msg }) => msg === "link is up")?.time)) || 0;
  const [first, second] = cluster.pairOf("dispatcher");
  return linkedAtMs(first) > linkedAtMs(second) ? first : second;
}

async function untilReady({ name, process }: Member): Promise<void> {
  const deadlineMs = Date.now() + PATIENCE_MS;
  while (!(await process.isReady())) {
    if (Date.now() > deadlineMs) throw new Error(`${name} does not get ready again.`);
    await sleep(POLL_MS);
  }
}

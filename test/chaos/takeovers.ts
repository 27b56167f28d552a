import { setTimeout as sleep } from "node:timers/promises";
import type { Member } from "@apnk/testkit";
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

/** One fault at a time on node 2: how long it is until a new record, made there, can be read on node 1. */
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
  }

  await passRecord(one);
  edge.postgres.primary.freeze();
  await edge.postgres.promote();
  takeovers.push({ what: "the database, from its promotion", tookMs: await passRecord(one) });
  await edge.postgres.rebuildStandby();
  return takeovers;
}

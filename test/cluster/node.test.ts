import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { connect as connectTls } from "node:tls";
import { Cluster, Party, wire } from "@apnk/testkit";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { findFaultsInRecords } from "../chaos/checks.ts";
import { readRecords } from "../chaos/evidence.ts";
import { Terminal } from "../chaos/terminal.ts";
import { answer, nextGot, send, until } from "../commands/scene.ts";
import { fix, peerOf } from "../federation/scene.ts";

// The node of deploy/cluster: two processes for each service, behind HAProxy.

const PEER_HOST = "127.0.0.7";
const OTHER_HOST = "127.0.0.9";
const CLAIM = `PROXY TCP4 ${PEER_HOST} 127.0.0.1 40000 4629\r\n`;

let cluster: Cluster;

beforeAll(async () => {
  cluster = await Cluster.prepare();
  await cluster.start({ peers: [{ address: 7, from: [PEER_HOST] }] });
}, 180_000);

afterAll(() => cluster?.close());

async function connect(port: number, from?: string) {
  const party = await Party.connect(port, from);
  onTestFinished(() => party.close());
  return party;
}

async function logIn(party: Party, tid: number) {
  expect(await party.logIn(wire.termIdentity({ tid }))).toBe(0);
  return party;
}

function addressOf(tid: number) {
  return expect.poll(async () => (await cluster.node.get(`/api/v1/units/${tid}`)).connection?.remoteAddress);
}

describe("behind HAProxy", () => {
  it("sees a terminal's own address", async () => {
    const terminal = await logIn(await connect(cluster.ports.egts, OTHER_HOST), 101);

    await addressOf(101).toBe(`${OTHER_HOST}:${terminal.socket.localPort}`);
  });

  it("sees it through TLS too", async () => {
    const ca = readFileSync(join(cluster.directory, "ca.pem"));
    const socket = connectTls({
      host: "127.0.0.1",
      port: cluster.ports.egtsTls,
      localAddress: OTHER_HOST,
      ca,
    });
    onTestFinished(() => void socket.destroy());
    await once(socket, "secureConnect");
    const terminal = await logIn(new Party(socket), 102);

    expect(await terminal.deliver({}, fix(1))).toEqual([0]);
    await addressOf(102).toBe(`${OTHER_HOST}:${socket.localPort}`);
  });

  it("admits a peer by its own address, and by no other", async () => {
    const stranger = await connect(cluster.ports.egts, OTHER_HOST);
    const peer = await connect(cluster.ports.egts, PEER_HOST);

    expect(await stranger.logIn(wire.dispatcherIdentity(7))).toBe(151);
    expect(await peer.logIn(wire.dispatcherIdentity(7))).toBe(0);
    await expect
      .poll(async () => (await peerOf(cluster.node, 7)).links)
      .toMatchObject([{ remoteAddress: `${PEER_HOST}:${peer.socket.localPort}` }]);
  });

  it("believes a PROXY header from the proxy's address alone", async () => {
    const direct = cluster.pairOf("dispatcher")[0].ports.egts;
    async function claim(port: number, from: string) {
      const party = await connect(port, from);
      party.socket.write(CLAIM);
      return party.logIn(wire.dispatcherIdentity(7)).catch(({ message }) => message);
    }
    const refused = expect.toBeOneOf([151, "the link closed before the packet came"]);

    expect(await claim(direct, OTHER_HOST)).toEqual(refused);
    expect(await claim(cluster.ports.egts, OTHER_HOST)).toEqual(refused);
    expect(await claim(direct, "127.0.0.1")).toBe(0);
  });

  it("serves the tools over gRPC", async () => {
    expect(await cluster.node.cli("peers")).toMatchObject({ code: 0, stdout: expect.stringContaining("7") });
  });
});

it("ends a terminal's first link when it logs in on the other dispatcher, and sends its command there", async () => {
  const links = [];
  for (const { ports } of cluster.pairOf("dispatcher")) {
    const terminal = await connect(ports.egts);
    terminal.socket.write(CLAIM);
    links.push(await logIn(terminal, 201));

    const command = await send(cluster.node, 201);
    const got = await nextGot(terminal);
    expect(got.cid).toBe(command.cid);
    await answer(terminal, got);
    await until(cluster.node, command, "SUCCEEDED");
  }

  await expect.poll(() => links.map(({ isClosed }) => isClosed)).toEqual([true, false]);
});

describe("a dispatcher that is cut off from NATS", () => {
  async function connectTo({ ports }) {
    const party = await connect(ports.egts);
    party.socket.write(CLAIM);
    return party;
  }

  async function untilReady(isReady: boolean, ...members) {
    for (const { process } of members) await expect.poll(() => process.isReady()).toBe(isReady);
  }

  it("turns unready and lets go of its peers and terminals, which HAProxy gives to the other", async () => {
    const [cutOff] = cluster.pairOf("dispatcher");
    const [peer, terminal] = [await connectTo(cutOff), await logIn(await connectTo(cutOff), 211)];
    expect(await peer.logIn(wire.dispatcherIdentity(7))).toBe(0);

    const mend = cluster.cutOffFromNats(cutOff);
    onTestFinished(() => untilReady(true, cutOff));
    onTestFinished(mend);

    await untilReady(false, cutOff);
    await expect.poll(() => [peer.isClosed, terminal.isClosed]).toEqual([true, true]);
    const again = await connect(cluster.ports.egts, PEER_HOST);
    expect(await again.logIn(wire.dispatcherIdentity(7))).toBe(0);
    expect(await again.deliver({ oid: 212 }, fix(1))).toEqual([0]);
  });

  it("keeps them for as long as the other is cut off too", async () => {
    const dispatchers = cluster.pairOf("dispatcher");
    const terminal = await logIn(await connectTo(dispatchers[0]), 213);
    const [mendFirst, mendSecond] = dispatchers.map((member) => cluster.cutOffFromNats(member));
    onTestFinished(() => untilReady(true, ...dispatchers));
    onTestFinished(mendFirst);

    // Past the time in which it misses NATS, and its grace.
    await sleep(10_000);
    expect(terminal.isClosed).toBe(false);

    mendSecond();
    await expect.poll(() => terminal.isClosed).toBe(true);
  });
});

describe("under load", () => {
  let firstUnit = 300;

  /** Records are confirmed before, while and after `disturb` runs, and all are there at the end. */
  async function loseNothing(disturb: (untilConfirming: () => Promise<void>) => Promise<void>) {
    const terminals = [1, 2, 3, 4].map(() => new Terminal(++firstUnit, cluster.ports.egts));
    const recording = setInterval(() => terminals.map((terminal) => terminal.record()), 20);
    onTestFinished(() => {
      clearInterval(recording);
      for (const terminal of terminals) terminal.switchOff();
    });
    async function untilConfirming() {
      const fresh = terminals.map((terminal) => terminal.record());
      await expect.poll(() => fresh.every(({ confirmedAtMs }) => confirmedAtMs !== undefined)).toBe(true);
    }

    await untilConfirming();
    await disturb(untilConfirming);
    await untilConfirming();
    clearInterval(recording);

    await expect.poll(() => terminals.every(({ isDrained }) => isDrained)).toBe(true);
    await expect
      .poll(async () =>
        findFaultsInRecords(terminals, await readRecords(cluster.node, terminals), "the node"),
      )
      .toEqual([]);
  }

  it("goes on without one NATS server", () =>
    loseNothing(async (untilConfirming) => {
      await cluster.nats[0].kill();
      await untilConfirming();
      await cluster.nats[0].start();
    }));

  it("goes on after HAProxy is killed and started again", () =>
    loseNothing(async () => {
      await cluster.haproxy.kill();
      await cluster.haproxy.start();
    }));

  it("goes on without Redis, and fills an empty one again", () =>
    loseNothing(async (untilConfirming) => {
      const terminal = await logIn(await connect(cluster.ports.egts, OTHER_HOST), 401);
      await cluster.redis.kill();
      await untilConfirming();
      await logIn(await connect(cluster.ports.egts), 402);
      await cluster.redis.start();

      await addressOf(401).toBe(`${OTHER_HOST}:${terminal.socket.localPort}`);
      await addressOf(402).toMatch("127.0.0.1");
    }));

  it("follows a promoted standby, though the old primary only hangs", () =>
    loseNothing(async (untilConfirming) => {
      cluster.postgres.primary.freeze();
      await cluster.postgres.promote();
      await untilConfirming();
      await cluster.postgres.rebuildStandby();
    }));
});

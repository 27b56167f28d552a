import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { connect as connectTls } from "node:tls";
import { makeCertificates, Party, pickPorts, wire } from "@apnk/testkit";
import { afterAll, afterEach, describe, expect, it, onTestFinished } from "vitest";
import { CommitGate } from "./stage/commit-gate.ts";
import { shareScene } from "./stage/scene.ts";
import { AUTH, answersTo, ballast, joined, keepAlive, point, statusesOf, upTo } from "./stage/traffic.ts";

const MEGABYTE = 1024 * 1024;
const limits = { connections: 30, connectionsPerAddress: 25, packetsPerConnection: 4, queueMegabytes: 1 };
const link = { slowReaderSeconds: 0.5, loginTimeoutSeconds: 60 };
const directory = await mkdtemp(join(tmpdir(), "apnk-tls-"));
const [ca, cert, key] = ["ca", "cert", "key"].map((name) => join(directory, `${name}.pem`));
let tlsPort: number;
const scene = shareScene(async () => {
  await makeCertificates(directory);
  const ports = await pickPorts();
  tlsPort = (await pickPorts(Object.values(ports))).egts;
  const egts = [`127.0.0.1:${ports.egts}`, { at: `127.0.0.1:${tlsPort}`, tls: { cert, key } }];
  return { ports, config: { listen: { egts }, limits, link } };
});
afterAll(() => rm(directory, { recursive: true }));

const packetsRead = () => scene.metric("apnk_packets_received_total");

afterEach(async () => {
  scene.hangUp();
  await expect.poll(() => scene.metric("apnk_connections")).toBe(0);
  await expect.poll(() => scene.metric("apnk_unanswered_bytes")).toBe(0);
});

async function isServed(localAddress) {
  const answered = scene.connect(undefined, localAddress).then(keepAlive);
  return answered.then(
    () => true,
    () => false,
  );
}

/** Runs `during` while none of the unit's records can be committed. */
async function withCommitsHeld(unitId, during) {
  const gate = await CommitGate.shut(await scene.database(), unitId);
  return during(gate).finally(() => gate.open());
}

describe("connections", () => {
  it("past the limit for one address are dropped, until one of the others leaves", async () => {
    const { party } = await scene.terminal();
    for (const _ of upTo(limits.connectionsPerAddress - 1)) await scene.terminal();
    expect(await isServed()).toBe(false);
    await expect.poll(() => scene.node.output).toContain("limits.connectionsPerAddress is reached");

    expect(await party.deliver({}, point(1))).toEqual([0]);
    party.close();
    await expect.poll(() => isServed()).toBe(true);
  });

  it("that never log in do not keep a terminal at their address out", async () => {
    const idlers = [];
    for (const _ of upTo(limits.connectionsPerAddress)) {
      idlers.push(await scene.connect());
      await keepAlive(idlers.at(-1));
    }

    expect(await (await scene.terminal()).party.deliver({}, point(1))).toEqual([0]);
    await idlers[0].closed;
  });

  it("that never finish a TLS handshake keep no terminal out, and cost none its link", async () => {
    async function logInWithTls() {
      const party = new Party(connectTls({ host: "127.0.0.1", port: tlsPort, ca: await readFile(ca) }));
      onTestFinished(() => party.close());
      expect(await party.logIn(wire.termIdentity({ tid: scene.newId() }))).toBe(0);
      return party;
    }
    const before = await logInWithTls();
    for (const _ of upTo(4 * limits.connections)) await scene.connect(tlsPort);

    for (const party of [await logInWithTls(), before]) {
      expect(await party.deliver({}, point(1))).toEqual([0]);
      party.close();
    }
  });

  // Other systems have one loopback address.
  describe.runIf(process.platform === "linux")("at the node's limit", () => {
    const from = (index) => scene.connect(undefined, `127.0.0.${1 + (index % 2)}`);

    it("are dropped, whatever their address, when all the others have logged in", async () => {
      for (const index of upTo(limits.connections)) {
        expect(await (await from(index)).logIn(wire.termIdentity({ tid: scene.newId() }))).toBe(0);
      }
      expect(await isServed("127.0.0.3")).toBe(false);
    });

    it("take the place of the oldest that has not logged in, and of no terminal", async () => {
      const { party: oldest } = await scene.terminal();
      const idlers = [];
      for (const index of upTo(limits.connections - 1)) {
        const idler = await from(index);
        await keepAlive(idler);
        idler.socket.write(Buffer.of(1, 0));
        idlers.push(idler);
      }

      const { party: newest } = await scene.terminal();

      await idlers[0].closed;
      expect(idlers.filter(({ isClosed }) => isClosed)).toHaveLength(1);
      for (const party of [oldest, newest]) expect(await party.deliver({}, point(1))).toEqual([0]);
    });
  });
});

describe("while storage is slow", () => {
  it("a fast sender is not read past its share, and later has everything confirmed", async () => {
    const { id, party } = await scene.terminal();
    await keepAlive(party);
    const packet = wire.packet({ pid: 77 }, wire.record({ rn: 1 }, point(1), ballast(65_000)));
    // More than the two sockets' buffers hold.
    const count = 240;
    const readBefore = await packetsRead();

    await withCommitsHeld(id, async () => {
      for (const _ of upTo(count)) party.socket.write(packet);
      await expect.poll(packetsRead).toBe(readBefore + limits.packetsPerConnection);
      await sleep(300);
      expect(await packetsRead()).toBe(readBefore + limits.packetsPerConnection);
      expect(party.socket.writableLength).toBeGreaterThan(0);
      expect(await isServed()).toBe(true);
    });

    await expect.poll(() => answersTo(party, 77).flatMap(statusesOf)).toEqual(new Array(count).fill(0));
  });

  it("many senders together hold about limits.queueMegabytes, and lose nothing that they resend", async () => {
    const oid = scene.newId();
    const relays = await Promise.all(upTo(24).map(() => scene.connect()));
    const contentOf = (index) => joined(point(index), ballast(60_000));

    await withCommitsHeld(oid, async () => {
      for (const [index, relay] of relays.entries()) relay.send({ oid }, contentOf(index));
      await expect.poll(() => scene.metric("apnk_unanswered_bytes")).toBeGreaterThan(MEGABYTE / 2);
      await sleep(300);
      expect(await scene.metric("apnk_unanswered_bytes")).toBeLessThan(MEGABYTE + 65_535);
      expect(relays.flatMap(({ received }) => received)).toEqual([]);
    });

    await expect.poll(() => scene.metric("apnk_unanswered_bytes")).toBe(0);
    for (const [index, relay] of relays.entries()) {
      expect(await relay.deliver({ oid }, contentOf(index))).toEqual([0]);
    }
    expect(await scene.track(oid)).toEqual(upTo(24));
  });
});

describe("a sender that does not read its answers", () => {
  it("loses its place, and others are served meanwhile", async () => {
    const party = await scene.connect();
    const log = scene.logOf(party);
    // The smallest BS makes the answers several times the size of the packets.
    await party.logIn(wire.termIdentity({ tid: scene.newId(), bufferSize: 1 }));
    party.socket.pause();
    const packet = wire.packet({ pid: 1 }, ...upTo(3000).map((rn) => wire.record({ rn, service: 99 })));
    for (const _ of upTo(300)) party.socket.write(packet);

    expect(await (await scene.terminal()).party.deliver({}, point(1))).toEqual([0]);
    await expect.poll(log).toContain("link.slowReaderSeconds");
    expect(await scene.metric("apnk_connections")).toBe(1);
  });
});

describe("a terminal that sends data ahead of its password", () => {
  it("gets in, however many packets it has sent", async () => {
    const tid = scene.newId();
    await scene.register(tid, { password: "late" });
    const party = await scene.connect();
    party.send(AUTH, wire.termIdentity({ tid }));
    for (const second of upTo(limits.packetsPerConnection)) party.send({}, point(second));
    await party.nextAuthStep();
    const { pid } = party.send(AUTH, wire.authInfo("", "late"));
    const isAnswered = () => answersTo(party, pid).length > 0;

    await expect
      .poll(isAnswered, { timeout: 2000 })
      .toBe(true)
      .finally(() => party.socket.resetAndDestroy());
  });
});

import { type Party, type TestNode, type TestServers, wire } from "@apnk/testkit";
import { beforeEach, describe, expect, it } from "vitest";
import {
  caller,
  caughtUp,
  configure,
  connect,
  fix,
  joinAs,
  peerOf,
  range,
  shareNodes,
  trackOf,
  untilDown,
} from "./scene.ts";

const ENCRYPTED = 0x08;
const COMPRESSED = 0x04;

// Node 1 is real. West (10), east (20) and the others are scripted; 11 lies behind west, and 21 behind east.
const FEDERATION = {
  peers: [
    caller(10),
    caller(20),
    caller(30, { allow: ["data"] }),
    caller(40, { allow: ["transit"] }),
    caller(50),
  ],
  routes: [
    { to: 11, via: [10] },
    { to: 21, via: [20] },
    { to: 22, via: [50, 20] },
    { to: 30, via: [10] },
    { to: 40, via: [10] },
    { to: 50, via: [50, 30] },
  ],
};

let node: TestNode;
let servers: TestServers;
let west: Party;
let east: Party;

shareNodes(
  1,
  () => ({ config: { limits: { peerQueueMegabytes: 1 }, link: { keepAliveSeconds: 3600 } } }),
  (scene) => {
    [node] = scene.nodes;
    servers = scene.servers;
  },
);

beforeEach(async () => {
  await configure(node);
  await configure(node, FEDERATION);
  west = await joinAsRouter(10);
  east = await joinAsRouter(20);
});

/** It answers the link's own packets, and leaves routed ones to the test. */
async function joinAsRouter(address: number) {
  const peer = await joinAs(node, address);
  peer.onPacket = (packet) => packet.route || peer.confirm(packet);
  return peer;
}

const route = (pra: number, rca: number, ttl = 5) => ({ pra, rca, ttl });
const routedIn = (party: Party) => party.received.filter((packet) => packet.route);
const nextRouted = (party: Party) => party.next((packet) => packet.route !== undefined);
const ask = (party: Party, way: wire.WireRoute, oid = 7) =>
  party.responseTo(party.send({ route: way, oid }, fix(1)).pid);

describe("a packet for another node", () => {
  const record = wire.record({ rn: 9, oid: 77 }, fix(1));
  const noise = Buffer.from(range(40, 200));
  const damaged = (packet: Buffer) => Buffer.concat([packet.subarray(0, -1), Buffer.of(~packet.at(-1))]);

  it.each([
    ["plain", (head) => wire.packet(head, record)],
    ["signed", (head) => wire.packet({ ...head, type: 2 }, wire.uint(2, noise.length), noise, record)],
    ["encrypted", (head) => wire.packet({ ...head, flags: ENCRYPTED }, noise)],
    ["compressed", (head) => wire.packet({ ...head, flags: COMPRESSED }, noise)],
    ["with a bad data CRC", (head) => damaged(wire.packet(head, record))],
    ["empty", (head) => wire.packet(head)],
    ["of the largest size", (head) => wire.packet({ ...head, flags: ENCRYPTED }, Buffer.alloc(65_517, 0xa5))],
  ])("goes on with only TTL and HCS changed, unanswered and unstored: %s", async (_, build) => {
    const chunks = [];
    east.socket.removeAllListeners("data").on("data", (chunk) => chunks.push(chunk));
    const withTtl = (ttl) => build({ pid: 0xbeef, priority: 1, route: route(11, 21, ttl) });
    west.socket.write(withTtl(5));

    const expected = withTtl(4);
    await expect
      .poll(() => Buffer.concat(chunks).toString("hex", 0, expected.length))
      .toBe(expected.toString("hex"));
    await caughtUp(west);
    expect(routedIn(west)).toEqual([]);
    expect(await trackOf(node, 77)).toEqual([]);
  });

  it("has its RESPONSE carried back, byte for byte", async () => {
    const { pid, rns } = west.send({ route: route(11, 21), oid: 7 }, fix(1));
    await nextRouted(east);
    const confirmation = wire.record({ rn: 1 }, wire.recordResponse(rns[0]));
    const answer = (ttl) => wire.response({ pid: 600, route: route(21, 11, ttl) }, pid, 0, confirmation);
    east.socket.write(answer(9));
    expect((await nextRouted(west)).bytes).toEqual(answer(8));
  });

  it("takes the first hop that is up, and goes back to the preferred one", async () => {
    west.send({ route: route(10, 22) }, fix(1));
    await nextRouted(east);
    const preferred = await joinAsRouter(50);
    const { pid } = west.send({ route: route(10, 22) }, fix(2));
    expect((await nextRouted(preferred)).pid).toBe(pid);
  });

  it("takes the next hop once a packet has failed further on", async () => {
    const preferred = await joinAsRouter(50);
    const { pid } = west.send({ route: route(10, 22) }, fix(1));
    await nextRouted(preferred);
    preferred.socket.write(wire.response({ pid: 600, route: route(50, 10) }, pid, 141));
    expect(await west.responseTo(pid)).toMatchObject({ result: 141, route: { pra: 50 } });

    const second = west.send({ route: route(10, 22) }, fix(1));
    expect((await nextRouted(east)).pid).toBe(second.pid);
    expect((await node.cli("route", "22")).stdout).toBe(
      "22 has a route: peer 50, then peer 20. A packet through 50 failed further on lately. A packet goes to 20.\n",
    );
  });

  it("takes the default route when it has no other", async () => {
    await configure(node, { ...FEDERATION, routes: [{ to: "default", via: [20] }] });
    west.send({ route: route(10, 999) }, fix(1));
    expect((await nextRouted(east)).route).toEqual(route(10, 999, 4));
  });
});

describe("a packet for this node", () => {
  it("is stored and answered to its PRA, even with TTL 0", async () => {
    expect(await ask(west, route(11, 1, 0), 501)).toMatchObject({
      result: 0,
      route: { pra: 1, rca: 11, ttl: 16 },
      confirmations: [{ status: 0 }],
    });
    expect(await trackOf(node, 501)).toEqual([1]);
  });
});

describe("a refusal", () => {
  it.each([
    [144, "TTL 0", route(11, 21, 0)],
    [140, "no route", route(11, 99)],
    [141, "a route that is down", route(11, 50)],
    [142, "a PRA that lies behind another peer", route(21, 20)],
    [142, "the PRA of another peer", route(50, 21)],
    [142, "an unknown PRA", route(99, 21)],
    [142, "this node's own PRA", route(1, 21)],
    [142, "a PRA that may not transit, though the neighbour may", route(30, 21)],
  ])("is %i for %s, and is never given to a RESPONSE", async (result, _, way) => {
    expect(await ask(west, way)).toMatchObject({ result, route: { pra: 1, rca: way.pra }, records: [] });

    west.socket.write(wire.response({ pid: 600, route: way }, 4321, 0));
    await caughtUp(west);
    await caughtUp(east);
    expect(routedIn(west)).toHaveLength(1);
    expect(routedIn(east)).toEqual([]);
  });

  it("is not given to a RESPONSE for this node, whether unawaited or damaged", async () => {
    const before = west.received.length;
    west.socket.write(wire.response({ pid: 600, route: route(11, 1) }, 4321, 0));
    west.socket.write(wire.response({ pid: 601, route: route(99, 1) }, 4321, 0));
    west.socket.write(wire.response({ pid: 602, route: route(11, 1) }, 4321, 0, Buffer.of(1, 2, 3)));
    await caughtUp(west);
    expect(west.received).toHaveLength(before + 1);
  });

  it("is 142 for transit by a peer without the right, also under the PRA of one that has it", async () => {
    const dataOnly = await joinAsRouter(30);
    expect((await ask(dataOnly, route(30, 21))).result).toBe(142);
    expect((await ask(dataOnly, route(50, 21))).result).toBe(142);
    expect((await ask(dataOnly, route(50, 1), 502)).result).toBe(0);
  });

  it("is 142 for data of a peer without the right, also when a peer that has it brings them", async () => {
    expect((await ask(await joinAsRouter(40), route(40, 1), 503)).result).toBe(142);
    expect((await ask(west, route(40, 1), 503)).result).toBe(142);
    expect((await ask(west, route(21, 1), 503)).result).toBe(142);
    expect(await trackOf(node, 503)).toEqual([]);
  });

  it("is 142 for transit by anyone who is not a peer, even where any platform is admitted", async () => {
    expect((await ask(await joinAs(node, 777), route(10, 21))).result).toBe(142);
    expect((await ask(await connect(node), route(10, 21))).result).toBe(142);
    await caughtUp(east);
    expect(routedIn(east)).toEqual([]);
  });
});

describe("a stalled link", () => {
  /** East reads on but answers no keep-alive, as if the bytes were stuck on the way. */
  function stallEast() {
    const probes = [];
    const answer = east.onPacket;
    east.onPacket = (packet) => probes.push(packet);
    return () => {
      east.onPacket = answer;
      for (const probe of probes) answer(probe);
    };
  }

  function sendFiller(priority: number, bytes: number) {
    const pid = west.nextPid();
    west.socket.write(
      wire.packet({ pid, priority, flags: ENCRYPTED, route: route(10, 20) }, Buffer.alloc(bytes - 18)),
    );
    return pid;
  }

  it("holds all but 16 KB back, and then sends the highest priority first", async () => {
    const release = stallEast();
    const low = range(60).map(() => sendFiller(3, 1024));
    const [medium, high, highest] = [2, 1, 0].map((priority) => sendFiller(priority, 100));
    await caughtUp(west);
    expect((await peerOf(node, 20)).links[0].queuedPackets).toEqual([1, 1, 1, 44]);

    release();
    const order = () => routedIn(east).map(({ pid }) => pid);
    await expect.poll(order).toEqual([...low.slice(0, 16), highest, high, medium, ...low.slice(16)]);
  });

  it("gives 156 past limits.peerQueueMegabytes for that priority alone, and 141 for what waited when it breaks", async () => {
    stallEast();
    // One leaves, 32 fill the queue, and one is too many.
    const [, ...waiting] = range(33).map(() => sendFiller(3, 32_768));
    expect((await west.responseTo(sendFiller(3, 100))).result).toBe(156);
    waiting.push(sendFiller(0, 100));
    await caughtUp(west);
    expect(routedIn(west)).toHaveLength(1);

    east.close();
    await untilDown(node, 20);
    for (const pid of waiting) expect((await west.responseTo(pid)).result).toBe(141);
  });
});

describe("while PostgreSQL is down", () => {
  it("peers log in and transit flows, past any number of packets for this node, which stay unconfirmed", async () => {
    await servers.handles.postgres.stop();
    const newcomer = await joinAsRouter(50);
    for (const second of range(200)) newcomer.send({ route: route(50, 1), oid: 504 }, fix(second));
    const { pid } = newcomer.send({ route: route(50, 21), oid: 7 }, fix(1));

    east.confirm(await nextRouted(east));
    expect(await newcomer.responseTo(pid)).toMatchObject({ result: 0, route: { pra: 21 } });
    expect(routedIn(newcomer)).toHaveLength(1);
    await servers.handles.postgres.start();
  });
});

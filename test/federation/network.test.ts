import { type TestNode, wire } from "@apnk/testkit";
import { describe, expect, it } from "vitest";
import {
  at,
  caller,
  caughtUp,
  configure,
  connect,
  feedOf,
  fix,
  peerOf,
  report,
  shareNodes,
  TRANSIT,
  terminalAt,
  trackOf,
  untilDown,
  untilLinked,
  untilQuiet,
} from "./scene.ts";

let nodes: TestNode[];
let one: TestNode;
let two: TestNode;
let three: TestNode;
let four: TestNode;

shareNodes(
  4,
  () => ({ config: { link: { reconnectSeconds: 0.5, ttl: 8 } } }),
  (scene) => {
    nodes = scene.nodes;
    [one, two, three, four] = nodes;
  },
);

/** Links are written "1-2", and the first dials. `rest` has more of each node's config, by address. */
async function wireUp(links: string[], rest: Record<number, object> = {}) {
  const pairs = links.map((link) => link.split("-").map(Number));
  const peersOf = (address: number) =>
    pairs.flatMap(([from, to]) => {
      if (from === address) return { address: to, connect: at(nodes[to - 1].ports.egts), allow: TRANSIT };
      return to === address ? caller(from) : [];
    });
  await Promise.all(
    nodes.map((node, index) => configure(node, { peers: peersOf(index + 1), ...rest[index + 1] })),
  );
  await untilLinked(...nodes);
}

const via = (to: number | "default", ...hops: number[]) => ({ to, via: hops });
const feed = (name: string, to: number) => [{ name, to }];
const passedOn = async (node: TestNode, code = "EGTS_PC_OK") =>
  (await node.metrics()).sum("apnk_transit_packets_total", { code });

function chain(ofOne: object = {}) {
  return wireUp(["1-2", "2-3", "3-4"], {
    1: { routes: [via("default", 2)], ...ofOne },
    2: { routes: [via(4, 3)] },
    3: { routes: [via(1, 2)] },
    4: { routes: [via("default", 3)] },
  });
}

describe("a path of three hops", () => {
  it("carries a feed's records to its end, and leaves none on the way", async () => {
    await chain({ feeds: feed("far", 4) });
    await report(await terminalAt(one, { tid: 101 }), 1, 2, 3);
    await untilQuiet(one);
    expect(await Promise.all(nodes.map((node) => trackOf(node, 101)))).toEqual([
      [1, 2, 3],
      [],
      [],
      [1, 2, 3],
    ]);
    expect(await feedOf(one, "far")).toMatchObject({ delivered: 3 });
  });

  it("keeps the ids of units known by IMEI, even two whose low 32 bits are the same", async () => {
    await chain({ feeds: feed("far", 4) });
    const imeis = [990_000_000_000_123, 990_000_000_000_123 + 2 ** 32].map(String);
    for (const [index, imei] of imeis.entries()) await report(await terminalAt(one, { tid: 0, imei }), index);
    await untilQuiet(one);
    expect(await Promise.all(imeis.map((imei) => trackOf(four, imei)))).toEqual([[0], [1]]);
  });
});

describe("a routing loop", () => {
  it("is ended by TTL, and the records arrive once it is mended", async () => {
    const loop = {
      1: { routes: [via(4, 2)], feeds: feed("looped", 4) },
      2: { routes: [via(4, 3)] },
      3: { routes: [via(4, 1), via(1, 1, 2)] },
    };
    await wireUp(["1-2", "2-3", "3-1"], loop);
    await report(await terminalAt(one, { tid: 102 }), 1);
    await expect
      .poll(() => feedOf(one, "looped"))
      .toMatchObject({ backlog: 1, failing: true, lastError: expect.stringContaining("EGTS_PC_TTLEXPIRED") });

    await wireUp(["1-2", "2-3", "3-1", "3-4"], {
      ...loop,
      3: { routes: [via(1, 1, 2)] },
      4: { routes: [via(1, 3)] },
    });
    await untilQuiet(one);
    expect(await trackOf(four, 102)).toEqual([1]);
  });
});

describe("failover", () => {
  const DIAMOND = ["1-2", "1-3", "2-4", "3-4"];
  const ENDS = { 1: { routes: [via(4, 2, 3)], feeds: feed("across", 4) }, 4: { routes: [via(1, 2, 3)] } };

  /** Which of the two middle nodes carried a new record all the way. */
  async function carriersOf(tid: number) {
    const count = () => Promise.all([two, three].map((node) => (node.pid ? passedOn(node) : 0)));
    const before = await count();
    await report(await terminalAt(one, { tid }), 1);
    await untilQuiet(one);
    expect(await trackOf(four, tid)).toEqual([1]);
    const after = await count();
    return [2, 3].filter((_, index) => after[index] > before[index]);
  }

  it("leaves a first hop that is down, and returns to it", async () => {
    await wireUp(DIAMOND, ENDS);
    expect(await carriersOf(103)).toEqual([2]);
    await two.kill();
    await untilDown(one, 2);
    expect(await carriersOf(104)).toEqual([3]);
    await two.start();
    await untilLinked(...nodes);
    expect(await carriersOf(105)).toEqual([2]);
  });

  it("leaves a path that is broken further on", async () => {
    await wireUp(DIAMOND, ENDS);
    await configure(two, { peers: [caller(1), caller(4)] });
    expect(await carriersOf(106)).toEqual([3]);
    expect(await passedOn(two, "EGTS_PC_ROUTE_CLOSED")).toBeGreaterThan(0);
  });
});

describe("two nodes that dial each other at once", () => {
  it("keep the link that the lower address dialled, and use it both ways", async () => {
    await wireUp([]);
    const dial = (address: number) => ({
      topology: "peers",
      peers: [{ address, connect: at(nodes[address - 1].ports.egts), password: "shared" }],
    });
    await Promise.all([configure(one, dial(2)), configure(two, dial(1))]);
    await expect.poll(() => peerOf(one, 2)).toMatchObject({ links: [{ dialled: true }] });
    await expect.poll(() => peerOf(two, 1)).toMatchObject({ links: [{ dialled: false }] });

    await report(await terminalAt(one, { tid: 107 }), 1);
    await report(await terminalAt(two, { tid: 107 }), 2);
    await untilQuiet(one, two);
    expect([await trackOf(one, 107), await trackOf(two, 107)]).toEqual([
      [1, 2],
      [1, 2],
    ]);
  });
});

describe("a terminal that visits node 1, three hops from its home, node 4", () => {
  const register = (tid: number, password: string) => four.api("PUT", `/api/v1/units/${tid}`, { password });
  const placeOf = async (tid: number) => (await four.api("GET", `/api/v1/units/${tid}`)).body.visitedNode;
  const logIn = async (tid: number, password: string) =>
    (await connect(one)).logIn(wire.termIdentity({ tid, hdid: 4 }), password);

  async function cutOffHome() {
    await configure(four, { peers: [caller(3, { from: "127.0.0.2" })] });
    await untilDown(three, 4);
  }

  it("has its records stored there and fed home, and home knows where it is until it returns", async () => {
    await chain();
    await report(await terminalAt(one, { tid: 201, hdid: 4 }), 1, 2);
    await report(await terminalAt(one, { tid: 202 }), 1);
    await untilQuiet(one);
    expect(await Promise.all(nodes.map((node) => trackOf(node, 201)))).toEqual([[1, 2], [], [], [1, 2]]);
    expect(await trackOf(four, 202)).toEqual([]);
    expect(await feedOf(one, "home-4")).toMatchObject({ kind: "FEED_KIND_HOME", delivered: 2 });
    expect((await four.cli("units", "show", "201")).stdout).toMatch(/^Visiting node +1$/m);

    await terminalAt(four, { tid: 201, hdid: 4 });
    expect(await placeOf(201)).toBeUndefined();
  });

  it("loses the connection that it left behind at home", async () => {
    await chain();
    const atHome = await terminalAt(four, { tid: 203 });
    await terminalAt(one, { tid: 203, hdid: 4 });
    await atHome.closed;
    expect(await placeOf(203)).toBe(1);
  });

  it.each([
    ["from its login on", 204, { route: { pra: 0, rca: 4, ttl: 5 } }],
    ["only on its data", 205, {}],
  ])("may name its home by RTE=1 %s", async (_, tid, login) => {
    await chain();
    const terminal = await connect(one);
    expect(await terminal.logIn(wire.termIdentity({ tid }), undefined, login)).toBe(0);
    expect(await terminal.deliver({ route: { pra: 0, rca: 4, ttl: 5 } }, fix(1))).toEqual([0]);
    await untilQuiet(one);
    expect([await trackOf(one, tid), await trackOf(four, tid)]).toEqual([[1], [1]]);
    await expect.poll(() => placeOf(tid)).toBe(1);
  });

  it("needs the password that home has; while home is unreachable, the last verdict stands", async () => {
    await chain();
    await Promise.all([register(206, "right"), register(207, "right")]);
    expect([await logIn(206, "right"), await logIn(206, "wrong"), await logIn(207, "wrong")]).toEqual([
      0, 151, 151,
    ]);
    expect(await placeOf(207)).toBeUndefined();

    await cutOffHome();
    expect([await logIn(206, "wrong"), await logIn(206, "right"), await logIn(207, "wrong")]).toEqual([
      151, 0, 151,
    ]);
  });

  it("is served while home is unreachable, and home gets its records and its place later", async () => {
    await chain();
    await cutOffHome();
    const terminal = await terminalAt(one, { tid: 208, hdid: 4 });
    await report(terminal, 1, 2);
    expect([await trackOf(four, 208), await placeOf(208)]).toEqual([[], undefined]);

    await chain();
    await expect.poll(() => trackOf(four, 208)).toEqual([1, 2]);
    await expect.poll(() => placeOf(208)).toBe(1);
    await caughtUp(terminal);
  });

  it("is put out if home, once reached, does not admit it", async () => {
    await chain();
    await register(209, "right");
    await cutOffHome();
    const terminal = await terminalAt(one, { tid: 209, hdid: 4 });
    await chain();
    await expect.poll(() => terminal.isClosed).toBe(true);
  });

  it("is served, and its data stays, when there is no route to its home", async () => {
    await wireUp([]);
    await report(await terminalAt(one, { tid: 210, hdid: 9 }), 1);
    expect(await trackOf(one, 210)).toEqual([1]);
    expect(await feedOf(one, "home-9")).toBeUndefined();
  });
});

import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { runApnk, type TestNode } from "@apnk/testkit";
import { describe, expect, it } from "vitest";
import { readExample } from "./examples.ts";
import {
  configure,
  reload,
  report,
  shareNodes,
  terminalAt,
  trackOf,
  untilLinked,
  untilQuiet,
} from "./scene.ts";

const link = { reconnectSeconds: 0.2 };
const env = Object.fromEntries(
  ["1_2", "1_3", "1_4", "2_3", "3_4"].map((pair) => [`PASSWORD_${pair}`, `for ${pair}`]),
);

let all: TestNode[];
let nextUnitId = 100;

shareNodes(
  4,
  () => ({ config: { link }, env }),
  ({ nodes }) => {
    all = nodes;
  },
);

function textsOf(example: string) {
  const ports = all.map((node) => node.ports);
  return readExample(example, ports, (index) => ({ link, servers: all[index].config.servers })).map(
    ({ text }) => text,
  );
}

async function deploy(example: string, edit = (text: string, _address: number) => text) {
  const texts = textsOf(example);
  await Promise.all(all.map((node) => configure(node)));
  const nodes = all.slice(0, texts.length);
  for (const [index, node] of nodes.entries()) {
    await writeFile(node.configFile, edit(texts[index], index + 1));
    await reload(node);
  }
  await untilLinked(...nodes);
  await untilQuiet(...nodes);
  return nodes;
}

const twoWay = (text: string) => text.replace("replication: one-way", "replication: two-way");

async function countCopies(nodes: TestNode[]) {
  const feeds = (await Promise.all(nodes.map((node) => node.get("/api/v1/feeds")))).flatMap(
    (list) => list.feeds,
  );
  return feeds.reduce((sum, { delivered }) => sum + delivered, 0);
}

/** Gives each node a record from a terminal. Tells which nodes then hold each, and how many copies were sent. */
async function spread(nodes: TestNode[]) {
  const copiesBefore = await countCopies(nodes);
  const unitIds = nodes.map(() => nextUnitId++);
  await Promise.all(
    nodes.map(async (node, index) => report(await terminalAt(node, { tid: unitIds[index] }), 1)),
  );
  await untilQuiet(...nodes);

  const holders = {};
  for (const [index, unitId] of unitIds.entries()) {
    const tracks = await Promise.all(nodes.map((node) => trackOf(node, unitId)));
    holders[index + 1] = tracks.flatMap((track, place) => track.map(() => place + 1));
  }
  return { holders, copies: (await countCopies(nodes)) - copiesBefore };
}

describe("the examples in deploy/", () => {
  it("star: the centre gets the edges' records, and only the edges dial", async () => {
    const nodes = await deploy("star");
    expect(await spread(nodes)).toEqual({ holders: { 1: [1], 2: [1, 2], 3: [1, 3] }, copies: 2 });
    const { peers } = await nodes[0].get("/api/v1/peers");
    expect(peers).toMatchObject([{ links: [{ dialled: false }] }, { links: [{ dialled: false }] }]);
  });

  it("star, two-way: every node gets everything, and nothing goes back to where it came from", async () => {
    const everyone = [1, 2, 3];
    expect(await spread(await deploy("star", twoWay))).toEqual({
      holders: { 1: everyone, 2: everyone, 3: everyone },
      copies: 6,
    });
  });

  it("master-slave: the master gets the slave's records", async () => {
    expect(await spread(await deploy("master-slave"))).toEqual({ holders: { 1: [1], 2: [1, 2] }, copies: 1 });
  });

  it("master-slave, two-way: each gets the other's", async () => {
    expect(await spread(await deploy("master-slave", twoWay))).toEqual({
      holders: { 1: [1, 2], 2: [1, 2] },
      copies: 2,
    });
  });

  it("peers: the first receiver sends to all, and nobody passes on", async () => {
    const everyone = [1, 2, 3];
    expect(await spread(await deploy("peers"))).toEqual({
      holders: { 1: everyone, 2: everyone, 3: everyone },
      copies: 6,
    });
  });

  const ring = [1, 2, 3, 4];
  const allOverTheRing = { 1: ring, 2: ring, 3: ring, 4: ring };

  it("distributed-peers: records go round the ring and stop", async () => {
    // Two copies from the first receiver, and one from each of the other three.
    expect(await spread(await deploy("distributed-peers"))).toEqual({
      holders: allOverTheRing,
      copies: 4 * 5,
    });
  });

  it("distributed-peers: with the ring cut, they go the long way", async () => {
    const cut = (text: string, address: number) =>
      address === 1 || address === 4
        ? text
            .replace(new RegExp(` {2}- address: ${5 - address}\n( {4}.*\n)+`), "")
            .replace(/routes:\n.*\n/, "")
        : text;
    expect(await spread(await deploy("distributed-peers", cut))).toEqual({
      holders: allOverTheRing,
      copies: 4 * 3,
    });
  });
});

describe("apnk config check", () => {
  async function check(text: string) {
    const file = join(all[0].directory, "checked.yaml");
    await writeFile(file, text);
    return runApnk(["config", "check", file], { env });
  }

  it("shows the feeds that a topology sets up", async () => {
    const { code, stdout } = await check(textsOf("peers")[0]);
    expect(code).toBe(0);
    expect(stdout).toMatch(/Topology +peers\nFeeds +node-2 \(to 2\), node-3 \(to 3\)\n/);
  });

  it("refuses what the annex forbids", async () => {
    const { code, stderr } = await check(
      textsOf("peers")[0].replace("topology: peers", "topology: star-centre"),
    );
    expect(code).toBe(1);
    expect(stderr).toMatch(
      /checked\.yaml:\d+: peers\[0\]\.connect is not allowed: a star-centre never dials/,
    );
  });
});

import { type Config, parseConfig } from "@apnk/config";
import type { Random } from "@apnk/simulator";
import { hostOf } from "./simulated-node.ts";

export const SHAPES = ["distributed-peers", "routed", "star", "peers", "pairs"] as const;
export type Shape = (typeof SHAPES)[number];

const LINK = { responseTimeoutSeconds: 2, reconnectSeconds: 4, keepAliveSeconds: 4, ttl: 60 };

/** A federation's configs, and the rule for where a record belongs, stated apart from the code under test. */
export interface Scenario {
  configs: Config[];
  /** Whether terminals name a home node. */
  hasHomes: boolean;
  /** The nodes that should end up with a record that a terminal gave to `first`. */
  holdersOf(first: number, home: number | undefined): number[];
}

type Edge = [number, number];

export function below(random: Random, count: number): number {
  return Math.floor(random() * count);
}

export function makeScenario(shape: Shape, size: number, random: Random): Scenario {
  const nodes = Array.from({ length: size }, (_, index) => index + 1);
  const isTwoWay = random() < 0.5;
  const replication = isTwoWay ? "two-way" : "one-way";
  const build = (edges: Edge[], settingsOf: (node: number) => object): Config[] =>
    nodes.map((node) => configOf(node, edges, settingsOf(node)));
  const eitherWay = (edges: Edge[]): Edge[] => edges.flatMap((edge) => dialling(edge, random));

  switch (shape) {
    case "distributed-peers":
    case "peers": {
      const edges = shape === "peers" ? completeGraph(nodes) : connectedGraph(nodes, random);
      return {
        configs: build(eitherWay(edges), () => ({ topology: shape })),
        hasHomes: false,
        holdersOf: () => nodes,
      };
    }
    case "star": {
      const edges = nodes.slice(1).map((node): Edge => [node, 1]);
      const configs = build(edges, (node) =>
        node === 1 ? { topology: "star-centre", replication } : { topology: "star-edge" },
      );
      return { configs, hasHomes: false, holdersOf: (first) => (isTwoWay ? nodes : [first, 1]) };
    }
    case "pairs": {
      const isMaster = (node: number): boolean => node % 2 === 1;
      const edges = nodes.filter((node) => !isMaster(node)).map((slave): Edge => [slave, slave - 1]);
      const isSingle = (node: number): boolean => node === size && isMaster(node);
      const configs = build(eitherWay(edges), (node) =>
        isSingle(node) ? {} : isMaster(node) ? { topology: "master", replication } : { topology: "slave" },
      );
      const holdersOf = (first: number): number[] =>
        !isMaster(first) ? [first, first - 1] : isTwoWay && !isSingle(first) ? [first, first + 1] : [first];
      return { configs, hasHomes: false, holdersOf };
    }
    case "routed":
      return routedScenario(nodes, random);
  }
}

/** No topology: visitors' records go home, and some nodes feed everything to another, over many hops. */
function routedScenario(nodes: number[], random: Random): Scenario {
  const edges = connectedGraph(nodes, random);
  const fed = new Map<number, number>();
  for (const node of nodes) {
    const to = 1 + below(random, nodes.length);
    if (to !== node && random() < 0.3) fed.set(node, to);
  }
  const dialled = edges.flatMap((edge) => dialling(edge, random));
  const distances = new Map(nodes.map((node) => [node, distancesFrom(node, edges)]));

  const configs = nodes.map((node) => {
    const routes = nodes.flatMap((to) => {
      const distance = (from: number): number => distances.get(to)?.get(from) ?? 0;
      const via = neighboursOf(node, edges).filter((neighbour) => distance(neighbour) < distance(node));
      return distance(node) > 1 ? [{ to, via }] : [];
    });
    return configOf(node, dialled, {
      routes,
      feeds: fed.has(node) ? [{ name: "all", to: fed.get(node) }] : [],
    });
  });

  function holdersOf(first: number, home: number | undefined): number[] {
    const holders = new Set([first, home ?? first]);
    for (const holder of holders) holders.add(fed.get(holder) ?? holder);
    return [...holders];
  }
  return { configs, hasHomes: true, holdersOf };
}

/** Each of `dialled` is a node and the one it dials. */
function configOf(address: number, dialled: Edge[], settings: object): Config {
  const peers = neighboursOf(address, dialled).map((peer) => ({
    address: peer,
    from: hostOf(peer),
    connect: dialled.some(([from, to]) => from === address && to === peer)
      ? `${hostOf(peer)}:4629`
      : undefined,
    allow: ["data", "transit"],
    packetBytes: 1024,
  }));
  return parseConfig(JSON.stringify({ address, peers, link: LINK, ...settings }), `node ${address}`, {});
}

/** One end dials, or the other, or both. */
function dialling([one, other]: Edge, random: Random): Edge[] {
  const both: Edge[] = [
    [one, other],
    [other, one],
  ];
  return random() < 0.2 ? both : both.splice(below(random, 2), 1);
}

function neighboursOf(node: number, edges: Edge[]): number[] {
  return [...new Set(edges.filter((edge) => edge.includes(node)).flat())].filter((other) => other !== node);
}

function completeGraph(nodes: number[]): Edge[] {
  return nodes.flatMap((node) => nodes.filter((other) => other > node).map((other): Edge => [node, other]));
}

/** A random tree, with further edges that close rings. */
function connectedGraph(nodes: number[], random: Random): Edge[] {
  const edges = nodes.slice(1).map((node): Edge => [node, 1 + below(random, node - 1)]);
  for (const node of nodes) {
    const other = 1 + below(random, nodes.length);
    if (random() < 0.4 && other !== node && !neighboursOf(node, edges).includes(other))
      edges.push([node, other]);
  }
  return edges;
}

function distancesFrom(start: number, edges: Edge[]): Map<number, number> {
  const distances = new Map([[start, 0]]);
  for (const [node, distance] of distances) {
    for (const next of neighboursOf(node, edges)) if (!distances.has(next)) distances.set(next, distance + 1);
  }
  return distances;
}

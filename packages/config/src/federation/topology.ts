import type { Problem } from "../problem.ts";
import type { Config } from "../schema.ts";
import { dataNodes } from "./paths.ts";

// The four ways to deploy of annex 5, item 1: whom each one feeds, and what it forbids.

/** Records go `to` a node, but for those that came from the addresses in `exceptFrom`. */
export interface Replica {
  to: number;
  exceptFrom: number[];
  /** Nothing that another node has sent is passed on. */
  isFirstHandOnly: boolean;
}

export function replicasOf(config: Config): Replica[] {
  const nodes = dataNodes(config);
  const addresses = nodes.map(({ address }) => address);
  const toEach = (targets: number[], isFirstHandOnly: boolean): Replica[] =>
    targets.map((to) => ({ to, exceptFrom: [to], isFirstHandOnly }));
  const downward = config.replication === "two-way" ? addresses : [];

  switch (config.topology) {
    case "none":
      return [];
    case "star-centre":
      return toEach(downward, false);
    case "star-edge":
      return toEach(centresOf(config), false);
    case "master":
      return toEach(downward, true);
    case "slave":
      return toEach(addresses, true);
    case "peers":
      return addresses.map((to) => ({ to, exceptFrom: addresses, isFirstHandOnly: false }));
    case "distributed-peers":
      return toEach(addresses, false);
  }
}

/** An edge's centre, or a slave's master. */
export function superiorOf(config: Config): number | undefined {
  if (config.topology === "star-edge") return centresOf(config)[0];
  return config.topology === "slave" ? dataNodes(config)[0]?.address : undefined;
}

export function topologyConflicts(config: Config): Problem[] {
  const { topology, replication } = config;
  const problems: Problem[] = [];
  if (replication === "two-way" && topology !== "star-centre" && topology !== "master") {
    problems.push({
      path: ["replication"],
      message: "is set on the star-centre or the master, which sends back",
    });
  }
  if (topology === "star-centre") problems.push(...centreConflicts(config));
  if (topology === "star-edge" && centresOf(config).length !== 1) {
    const message =
      "star-edge needs exactly one node that it dials and allows data, its centre (annex 5, 1.1)";
    problems.push({ path: ["topology"], message });
  }
  if (topology === "master" || topology === "slave") problems.push(...pairConflicts(config));
  return problems;
}

function centresOf(config: Config): number[] {
  return dataNodes(config).flatMap(({ address, connect }) => (connect ? [address] : []));
}

function centreConflicts({ peers }: Config): Problem[] {
  const message = "is not allowed: a star-centre never dials a node, its edges dial it (annex 5, 1.1)";
  return peers.flatMap(({ kind, connect }, index) =>
    kind === "node" && connect ? [{ path: ["peers", index, "connect"], message }] : [],
  );
}

/** Platforms stay allowed, since annex 1 has every node give its data to the ACKN. */
function pairConflicts(config: Config): Problem[] {
  const { topology, peers, feeds } = config;
  const nodes = dataNodes(config);
  const problems: Problem[] = [];
  if (nodes.length !== 1) {
    const message = `${topology} needs exactly one node among the peers that it allows data (annex 5, 1.2)`;
    problems.push({ path: ["topology"], message });
  }
  for (const [index, { to }] of feeds.entries()) {
    if (peers.some(({ address, kind }) => address === to && kind === "platform")) continue;
    const message = `is a node, but a ${topology} passes data to its one partner alone (annex 5, 1.2)`;
    problems.push({ path: ["feeds", index, "to"], message });
  }
  return problems;
}

import type { Feed, ListFeedsResponse, ListPeersResponse } from "@apnk/contracts/v1";
import { startNode, startServers, type TestNode } from "@apnk/testkit";
import { until } from "../probes.ts";

const FEED = "bench";

export interface ChainPlan {
  /** Their addresses are 1, 2 and so on. Each dials the next, and the first feeds the last. */
  length: 2 | 3;
  /** Given the last node's port, gives the one to dial in its place. */
  lastLink?(port: number): Promise<number>;
}

export interface Chain {
  first: TestNode;
  last: TestNode;
}

/** Runs a measurement on new nodes, each with servers of its own. */
export async function withChain<Result>(
  plan: ChainPlan,
  measure: (chain: Chain) => Promise<Result>,
): Promise<Result> {
  const nodes: TestNode[] = [];
  const cleanUps: (() => Promise<void>)[] = [];
  try {
    for (let address: number = plan.length; address >= 1; address--) {
      const nextPort = nodes[0]?.ports.egts;
      const port = nextPort && nodes.length === 1 && plan.lastLink ? await plan.lastLink(nextPort) : nextPort;
      const servers = await startServers();
      cleanUps.unshift(servers.stop);
      const node = await startNode({ servers, config: configOf(address, plan.length, port) });
      cleanUps.unshift(() => node.close());
      nodes.unshift(node);
    }
    for (const node of nodes) await until("the nodes did not link up", () => isLinked(node));
    return await measure({ first: nodes[0] as TestNode, last: nodes.at(-1) as TestNode });
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
  }
}

export async function setFeed(node: TestNode, action: "pause" | "resume"): Promise<void> {
  const { status, body } = await node.api("POST", `/api/v1/feeds/${FEED}/${action}`);
  if (status !== 200) throw new Error(`the feed did not ${action}: ${body.message}`);
}

export async function readFeed(node: TestNode): Promise<Feed> {
  const { feeds } = (await node.get("/api/v1/feeds")) as unknown as ListFeedsResponse;
  return feeds[0] as Feed;
}

function configOf(address: number, length: number, nextPort: number | undefined): Record<string, unknown> {
  const allow = ["data", "transit"];
  const previous = address > 1 ? [{ address: address - 1, from: "127.0.0.1", allow }] : [];
  const next = nextPort ? [{ address: address + 1, connect: `127.0.0.1:${nextPort}`, allow }] : [];
  const peers = [...previous, ...next];
  return {
    address,
    peers,
    routes: [{ to: "default", via: peers[0]?.address }],
    feeds: address === 1 ? [{ name: FEED, to: length }] : [],
  };
}

async function isLinked(node: TestNode): Promise<boolean> {
  const { peers } = (await node.get("/api/v1/peers")) as unknown as ListPeersResponse;
  return peers.every(({ links }) => links.length > 0);
}

import type { Config } from "../schema.ts";
import type { PeerConfig } from "./schema.ts";

/** How an address is reached. */
export interface Path {
  /** What in the config says so. */
  by: "peer" | "route" | "default" | "nothing";
  /** The peers to hand a packet to, in order of preference. */
  hops: number[];
}

export function didOf(peer: PeerConfig): number {
  return peer.did ?? peer.address;
}

/** A peer is reached over its own link first, unless its route puts that link elsewhere in the order. */
export function findPath({ address: own, peers, routes }: Config, address: number): Path {
  if (address === own) return { by: "nothing", hops: [] };
  const direct = peers.some((peer) => peer.address === address) ? [address] : [];
  const via = routes.find(({ to }) => to === address)?.via;
  if (via) return { by: "route", hops: via.includes(address) ? via : [...direct, ...via] };
  if (direct.length > 0) return { by: "peer", hops: direct };
  const fallback = routes.find(({ to }) => to === "default");
  return fallback ? { by: "default", hops: fallback.via } : { by: "nothing", hops: [] };
}

/** The other nodes that this one exchanges data with directly: those that a topology is about. */
export function dataNodes({ peers }: Config): PeerConfig[] {
  return peers.filter(({ kind, allow }) => kind === "node" && allow.includes("data"));
}

/** Why records cannot be sent to an address, if they cannot. */
export function obstacleToFeeding(config: Config, address: number): string | undefined {
  if (address === config.address) return "is this node's own address";
  if (findPath(config, address).by === "nothing") return "is not a peer, and has no route";
  const peer = config.peers.find((candidate) => candidate.address === address);
  return peer && !peer.allow.includes("data") ? "is a peer whose allow lacks data" : undefined;
}

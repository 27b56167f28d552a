import type * as v1 from "@apnk/contracts/v1";
import type { Json, Reply } from "../../api/methods.ts";
import type { Tone } from "../../ui/states.tsx";

/** Order 285, annex 1: a record must be passed on within this time. */
export const DELAY_LIMIT_SECONDS = 60;

export const PEER_TONES: Record<v1.PeerState, Tone> = {
  PEER_STATE_UNSPECIFIED: "plain",
  PEER_STATE_UP: "good",
  PEER_STATE_CONNECTING: "warn",
  PEER_STATE_DOWN: "bad",
  PEER_STATE_WAITING: "warn",
};

export function delayTone(lagSeconds: number): Tone {
  if (lagSeconds > DELAY_LIMIT_SECONDS) return "bad";
  return lagSeconds > DELAY_LIMIT_SECONDS / 2 ? "warn" : "good";
}

/** Whether every link that could lead to the address is down. */
export function isCutOff({ peers, routes }: Reply<"listPeers">, address: number): boolean {
  const isPeer = peers.some((peer) => peer.address === address);
  const fallback = isPeer ? undefined : routes.find(({ to }) => to === undefined);
  const hops = [address, ...((routes.find(({ to }) => to === address) ?? fallback)?.via ?? [])];
  return !peers.some((peer) => hops.includes(peer.address) && peer.state === "PEER_STATE_UP");
}

/** Packets that wait on all of a peer's links, from the highest priority to the lowest. */
export function queuesOf({ links }: Json<v1.Peer>): number[] {
  return [0, 1, 2, 3].map((priority) =>
    links.reduce((sum, link) => sum + (link.queuedPackets[priority] ?? 0), 0),
  );
}

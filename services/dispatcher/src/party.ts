import type { PeerConfig } from "@apnk/config";
import type { Name } from "./frame-log/trace.ts";

/** Who is at the other end of a connection. */
export type Party =
  /** It has not logged in: a relay, or a terminal that works without a login. */
  | { kind: "anonymous" }
  /** `home` is set for a visitor from another node. */
  | { kind: "terminal"; unitId: string; home: number | undefined }
  /** A platform that is not in the config, which only open admission lets in. */
  | { kind: "platform"; did: number | undefined }
  | { kind: "peer"; peer: PeerConfig };

export const ANONYMOUS: Party = { kind: "anonymous" };

/** A party as log fields. */
export function identityOf(party: Party): object {
  if (party.kind === "terminal") return { unit: party.unitId };
  if (party.kind === "platform") return { did: party.did };
  return party.kind === "peer" ? { peer: party.peer.address } : {};
}

/** A party as the frame log knows it. */
export function nameOf(party: Party): Name {
  if (party.kind === "terminal") return { unitId: party.unitId };
  return party.kind === "peer" ? { peer: party.peer.address } : {};
}

import { type Config, didOf, isWithin, type PeerConfig } from "@apnk/config";
import { RefusalReason } from "@apnk/contracts/v1";
import type { DispatcherIdentity } from "@apnk/egts";
import type { Wire } from "../connection/wire.ts";
import type { Party } from "../party.ts";
import type { Credentials, Decision } from "./decision.ts";
import type { PeerPasswords } from "./peer-passwords.ts";

/** With this DID, the Moscow RNIS and its clients log in by user name. */
const DID_BY_USER = 0xffff_ffff;

export interface PlatformClaim {
  /** Some platforms send nothing but AUTH_INFO. */
  identity: DispatcherIdentity | undefined;
  credentials: Credentials | undefined;
  host: string;
  isSecure: boolean;
}

/** Peers are checked against the config alone, so that their links and transit do not depend on storage. */
export function judgePlatform(claim: PlatformClaim, config: Config, passwords: PeerPasswords): Decision {
  const did = claim.identity?.did === DID_BY_USER ? undefined : claim.identity?.did;
  const id = String(did ?? claim.host);
  if (did === undefined && !claim.credentials) return { kind: "passwordNeeded", id };

  const peer = config.peers.find((candidate) =>
    did === undefined ? candidate.user === claim.credentials?.userName : didOf(candidate) === did,
  );
  if (peer) return judgePeer(claim, peer, passwords);
  if (config.terminals.admit === "open") return { kind: "admitted", party: { kind: "platform", did } };
  return { kind: "refused", id, reason: RefusalReason.REFUSAL_REASON_UNKNOWN_PLATFORM };
}

/** A peer with `login: false` is known by its address alone, from the moment it connects. */
export function findPeerWithoutLogin({ host, isSecure }: Wire, { peers }: Config): PeerConfig | undefined {
  return peers.find((peer) => !peer.login && isWithin(host, peer.from) && (isSecure || !peer.tls));
}

/** After a reload: whether someone who is connected as a stranger would now be taken for a peer. */
export function hasBecomePeer(party: Party, wire: Wire, config: Config): boolean {
  if (party.kind === "anonymous") return findPeerWithoutLogin(wire, config) !== undefined;
  return party.kind === "platform" && config.peers.some((peer) => didOf(peer) === party.did);
}

function judgePeer(
  { identity, credentials, host, isSecure }: PlatformClaim,
  peer: PeerConfig,
  passwords: PeerPasswords,
): Decision {
  const id = String(didOf(peer));
  const mustMatchAddress = peer.from.length > 0 || peer.password === undefined;
  if (mustMatchAddress && !isWithin(host, peer.from)) {
    return { kind: "refused", id, reason: RefusalReason.REFUSAL_REASON_WRONG_ADDRESS };
  }
  if (peer.tls && !isSecure)
    return { kind: "refused", id, reason: RefusalReason.REFUSAL_REASON_TLS_REQUIRED };
  const given = credentials ?? credentialsIn(identity);
  if (peer.password === undefined || (given && passwords.areRight(given, peer, host))) {
    return { kind: "admitted", party: { kind: "peer", peer } };
  }
  if (!credentials) return { kind: "passwordNeeded", id };
  return { kind: "refused", id, reason: RefusalReason.REFUSAL_REASON_WRONG_PASSWORD };
}

/** Some platforms put base64 of `user:password` in DSCR. */
function credentialsIn(identity: DispatcherIdentity | undefined): Credentials | undefined {
  const text = Buffer.from(identity?.description ?? "", "base64").toString();
  const colon = text.indexOf(":");
  return colon < 0 ? undefined : { userName: text.slice(0, colon), password: text.slice(colon + 1) };
}

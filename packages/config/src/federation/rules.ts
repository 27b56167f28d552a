import { broken, type Problem, type Rule } from "../problem.ts";
import type { Config } from "../schema.ts";
import { didOf, obstacleToFeeding } from "./paths.ts";
import type { FeedConfig, PeerConfig } from "./schema.ts";

/** Feeds that the node makes by itself are named so. */
const RESERVED_FEED_NAME = /^(node|home)-\d+$/;

export function federationConflicts(config: Config): Problem[] {
  const { peers, routes, feeds } = config;
  return [
    ...peers.flatMap((peer, index) =>
      broken(["peers", index], peerRules(peer, peers.slice(0, index), config)),
    ),
    ...routes.flatMap((route, index) =>
      broken(["routes", index], routeRules(route, routes.slice(0, index), config)),
    ),
    ...feeds.flatMap((feed, index) =>
      broken(["feeds", index], feedRules(feed, feeds.slice(0, index), config)),
    ),
  ];
}

function peerRules(peer: PeerConfig, earlier: PeerConfig[], config: Config): Rule[] {
  const { address, connect, from, password, login, user } = peer;
  const isRepeated = earlier.some((other) => other.address === address);
  const hasNoProof = connect === undefined && from.length === 0 && password === undefined;
  return [
    ["address", address === config.address, "is this node's own address"],
    ["address", isRepeated, "is the address of an earlier peer"],
    [
      "did",
      !isRepeated && earlier.some((other) => didOf(other) === didOf(peer)),
      "is the DID of an earlier peer",
    ],
    [
      "from",
      hasNoProof,
      "or password is required of a peer that dials this node, or anyone could be that peer",
    ],
    [
      "user",
      connect === undefined && user !== undefined && earlier.some((other) => other.user === user),
      "is the user of an earlier peer, so a login by user name could not tell them apart",
    ],
    ["connect", connect?.port === 0, "needs a port other than 0"],
    ["password", !login && password !== undefined, "cannot be checked with login: false"],
    [
      "allow",
      peer.kind === "platform" && peer.allow.includes("transit"),
      "has transit, but a platform does not route",
    ],
  ];
}

function routeRules(
  { to, via }: Config["routes"][number],
  earlier: Config["routes"],
  config: Config,
): Rule[] {
  const kindOf = (address: number | "default"): string | undefined =>
    config.peers.find((peer) => peer.address === address)?.kind;
  const stranger = via.find((hop) => kindOf(hop) === undefined);
  const platform = via.find((hop) => kindOf(hop) === "platform");
  return [
    ["to", to === config.address, "is this node's own address"],
    ["to", earlier.some((other) => other.to === to), "already has a route; list its alternatives in one via"],
    ["to", kindOf(to) === "platform", "is a platform, which is reached only over its own link"],
    ["via", stranger !== undefined, `names ${stranger}, which is not among the peers`],
    ["via", platform !== undefined, `names ${platform}, a platform, which does not route`],
    ["via", new Set(via).size < via.length, "names a peer twice"],
  ];
}

function feedRules({ name, to, oids }: FeedConfig, earlier: FeedConfig[], config: Config): Rule[] {
  const obstacle = obstacleToFeeding(config, to);
  const targets = Object.values(oids);
  return [
    ["name", earlier.some((other) => other.name === name), "is the name of an earlier feed"],
    ["name", RESERVED_FEED_NAME.test(name), "is kept for the feeds that the node makes by itself"],
    ["to", obstacle !== undefined, obstacle ?? ""],
    ["oids", new Set(targets).size < targets.length, "gives two units the same OID"],
  ];
}

import type { Problem } from "./problem.ts";
import type { Config, PeerConfig } from "./schema.ts";
import { formatEndpoint } from "./values.ts";

/** What is wrong between keys that are each well formed. */
export function findConflicts(config: Config): Problem[] {
  return [...listenerConflicts(config), ...config.peers.flatMap((peer) => peerConflicts(peer, config))];
}

export function didOf(peer: PeerConfig): number {
  return peer.did ?? peer.address;
}

function listenerConflicts({ listen }: Config): Problem[] {
  const listeners = [
    ...listen.egts.map(({ at }, index) => ({ path: ["listen", "egts", index], at })),
    { path: ["listen", "http"], at: listen.http },
    { path: ["listen", "grpc"], at: listen.grpc },
  ].filter(({ at }) => at.port !== 0);
  const names = listeners.map(({ at }) => formatEndpoint(at));
  return listeners
    .filter(({ at }, index) => names.indexOf(formatEndpoint(at)) < index)
    .map(({ path }) => ({ path, message: "has the address of another listener" }));
}

function peerConflicts(peer: PeerConfig, config: Config): Problem[] {
  const index = config.peers.indexOf(peer);
  const earlier = config.peers.slice(0, index);
  const problems: Problem[] = [];
  const report = (key: string, message: string): void => {
    problems.push({ path: ["peers", index, key], message });
  };

  if (peer.address === config.address) report("address", "is this node's own address");
  if (earlier.some((other) => other.address === peer.address)) {
    report("address", "is the address of an earlier peer");
  } else if (earlier.some((other) => didOf(other) === didOf(peer))) {
    report("did", "is the DID of an earlier peer");
  }
  if (peer.from.length === 0 && peer.password === undefined) {
    report("from", "or password is required, or anyone could log in as this peer");
  }
  return problems;
}

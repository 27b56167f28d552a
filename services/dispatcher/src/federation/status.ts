import { type Config, formatEndpoint, type Path, type PeerConfig } from "@apnk/config";
import { invalid, type Methods } from "@apnk/contracts";
import type { LinksHeld } from "@apnk/contracts/bus";
import {
  type FederationServiceDefinition,
  type Hop,
  type Peer,
  type PeerLink as PeerLinkStatus,
  PeerState,
} from "@apnk/contracts/v1";
import { ResultCode, resultCodeName } from "@apnk/egts";
import type { Federation } from "./federation.ts";
import type { PeerLink } from "./links/peer-link.ts";
import type { Choice } from "./routing/route-table.ts";

const MAX_ADDRESS = 0xffff;

export interface StatusSource {
  readonly config: Config;
  readonly federation: Federation;
}

/** From the most to the least hopeful. A peer's state is the best that any dispatcher sees. */
const STATES = [
  PeerState.PEER_STATE_UP,
  PeerState.PEER_STATE_CONNECTING,
  PeerState.PEER_STATE_DOWN,
  PeerState.PEER_STATE_WAITING,
];

/** What this dispatcher alone sees of the peers. */
export function describeOwnLinks({ config, federation }: StatusSource): Omit<LinksHeld, "instance"> {
  const versions: LinksHeld["versions"] = {};
  for (const { address } of config.peers) {
    const link = federation.neighbours.linkTo(address);
    if (link) versions[address] = link.connection.link.version;
  }
  return { peers: config.peers.map((peer) => describePeer(peer, federation)), versions };
}

function describePeer(peer: PeerConfig, federation: Federation): Peer {
  const { neighbours } = federation;
  const error = neighbours.lastErrorOf(peer.address);
  return {
    address: peer.address,
    platform: peer.kind === "platform",
    state: stateOf(peer, federation),
    connect: peer.connect ? formatEndpoint(peer.connect) : "",
    allow: peer.allow,
    links: neighbours.linksOf(peer.address).map(describeLink),
    lastError: error?.text ?? "",
    lastErrorReason: error?.reason ?? "",
  };
}

function stateOf({ address, connect }: PeerConfig, { neighbours, links }: Federation): PeerState {
  if (neighbours.linkTo(address)) return PeerState.PEER_STATE_UP;
  if (links.isConnecting(address)) return PeerState.PEER_STATE_CONNECTING;
  return connect ? PeerState.PEER_STATE_DOWN : PeerState.PEER_STATE_WAITING;
}

function describeLink({ connection: { wire }, isDialled, since, pacer }: PeerLink): PeerLinkStatus {
  return {
    remoteAddress: wire.remoteAddress,
    dialled: isDialled,
    tls: wire.isSecure,
    since,
    queuedPackets: pacer.queuedPackets,
    queuedBytes: pacer.queuedBytes.reduce((sum, bytes) => sum + bytes),
    roundTripMs: pacer.roundTripMs,
  };
}

function mergeViews(own: Peer, others: Peer[]): Peer {
  const views = [own, ...others];
  const { lastError, lastErrorReason } = views.find((view) => view.lastError !== "") ?? own;
  return {
    ...own,
    state: STATES.find((state) => views.some((view) => view.state === state)) ?? own.state,
    links: views.flatMap(({ links }) => links),
    lastError,
    lastErrorReason,
  };
}

/** The API's view of the links and routes, over all of the node's dispatchers. */
export function federationService(source: StatusSource): Methods<FederationServiceDefinition> {
  const { neighbours, siblings, router } = source.federation;

  return {
    async listPeers() {
      const { address, topology, routes } = source.config;
      const peers = describeOwnLinks(source).peers.map((own) =>
        mergeViews(own, siblings.viewsOf(own.address)),
      );
      const shownRoutes = routes.map(({ to, via }) => ({ to: to === "default" ? undefined : to, via }));
      return { address, topology, peers, routes: shownRoutes };
    },

    async explainRoute({ address }) {
      if (address > MAX_ADDRESS) throw invalid(`an address is 0 to ${MAX_ADDRESS}`);
      if (address === source.config.address) {
        const explanation = `${address} is this node, so its packets are processed here.`;
        return { address, hops: [], resultCode: ResultCode.ok, explanation };
      }
      const path = router.table.pathTo(address);
      const choice = router.table.choose(address);
      const hops = path.hops.map((via) => ({
        via,
        up: neighbours.isUp(via),
        failedLately: router.table.hasFailedLately(address, via),
      }));
      return {
        address,
        hops,
        nextHop: "hop" in choice ? choice.hop : undefined,
        resultCode: "refusal" in choice ? choice.refusal : ResultCode.ok,
        explanation: [explainPath(address, path), ...explainChoice(hops, choice)].join(" "),
      };
    },
  };
}

function explainPath(address: number, { by, hops }: Path): string {
  const order = hops.map((hop) => (hop === address ? "its own link" : `peer ${hop}`)).join(", then ");
  if (by === "peer") return `${address} is a peer, reached over its own link.`;
  if (by === "route") return `${address} has a route: ${order}.`;
  if (by === "default") return `${address} has no route of its own, so the default applies: ${order}.`;
  return `${address} is not a peer and has no route, and there is no default route.`;
}

function explainChoice(hops: Hop[], choice: Choice): string[] {
  const chosenAt = "hop" in choice ? hops.findIndex(({ via }) => via === choice.hop) : hops.length;
  const passedOver = hops
    .slice(0, chosenAt)
    .map(({ via, up }) =>
      up ? `A packet through ${via} failed further on lately.` : `The link to ${via} is down.`,
    );
  const ending =
    "hop" in choice
      ? `A packet goes to ${choice.hop}.`
      : `A packet is refused with ${choice.refusal}, ${resultCodeName(choice.refusal)}.`;
  return [...passedOver, ending];
}

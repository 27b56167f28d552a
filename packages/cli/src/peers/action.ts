import { FederationServiceDefinition, Peer, type PeerLink, type Route } from "@apnk/contracts/v1";
import { withNode } from "../node/connection.ts";
import { jsonLine } from "../output/listing.ts";
import { printLines, printNote } from "../output/print.ts";
import { type Column, Table } from "../output/table.ts";
import { formatAge } from "../output/values.ts";

const ROUTE_COLUMNS: Column<Route>[] = [
  { title: "ROUTE TO", cell: ({ to }) => String(to ?? "default") },
  { title: "VIA", cell: ({ via }) => via.join(", then ") },
];

export function listPeers({ json }: { json?: boolean }): Promise<void> {
  return withNode(async (node) => {
    const { address, topology, peers, routes } = await node.client(FederationServiceDefinition).listPeers({});
    if (peers.length === 0)
      return printNote(`Node ${address} has no peers. They go under \`peers\` in its config.`);
    if (json) return printLines(peers.map((peer) => jsonLine(Peer, peer)));

    const routeLines = routes.length > 0 ? ["", ...new Table(ROUTE_COLUMNS).lines(routes)] : [];
    const peerLines = new Table(peerColumns(Date.now())).lines(peers);
    return printLines([`Node ${address}, topology ${topology}`, "", ...peerLines, ...routeLines]);
  });
}

function peerColumns(nowMs: number): Column<Peer>[] {
  const ofLinks =
    (describe: (link: PeerLink) => string) =>
    ({ links }: Peer): string =>
      links.map(describe).join(", ");
  return [
    { title: "PEER", cell: ({ address }) => String(address) },
    { title: "KIND", cell: ({ platform }) => (platform ? "platform" : "node") },
    { title: "STATE", cell: ({ state }) => state.replace("PEER_STATE_", "").toLowerCase() },
    { title: "LINK", cell: (peer) => ofLinks(describeLink)(peer) || (peer.connect && `to ${peer.connect}`) },
    { title: "SINCE", cell: ofLinks(({ since }) => formatAge(since, nowMs)) },
    {
      title: "ROUND TRIP",
      cell: ofLinks(({ roundTripMs: ms }) => (ms === undefined ? "" : `${Math.ceil(ms)} ms`)),
    },
    { title: "QUEUED PR 0/1/2/3", cell: ofLinks(({ queuedPackets }) => queuedPackets.join("/")) },
    { title: "ALLOW", cell: ({ allow }) => allow.join(", ") },
    { title: "LAST ERROR", cell: ({ lastError }) => lastError },
  ];
}

function describeLink({ dialled, remoteAddress, tls }: PeerLink): string {
  return `${dialled ? "to" : "from"} ${remoteAddress}${tls ? " (TLS)" : ""}`;
}

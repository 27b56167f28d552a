import type * as v1 from "@apnk/contracts/v1";
import type { JSX } from "preact";
import type { Json, Reply } from "../../api/methods.ts";
import { useSession } from "../../shell/session.ts";
import { Card, type Column, dotted, Table } from "../../ui/layout.tsx";
import { Badge, Detail, Empty, Loaded } from "../../ui/states.tsx";
import { useQuery } from "../../ui/use-query.ts";
import { useWords } from "../../words/words.ts";
import { Feeds } from "./feeds.tsx";
import { PEER_TONES, queuesOf } from "./health.ts";
import { Picture } from "./picture.tsx";

const REFRESH_MS = 2000;

type Peer = Json<v1.Peer>;

export function FederationPage(): JSX.Element {
  const { t, code } = useWords();
  const { api } = useSession();
  const network = useQuery((signal) => api.call("listPeers", {}, signal), [], REFRESH_MS);
  const feeds = useQuery((signal) => api.call("listFeeds", {}, signal), [], REFRESH_MS);

  return (
    <div class="page-body">
      <h1 class="unseen">{t("section.federation")}</h1>
      <Loaded query={network}>
        {(node) => (
          <>
            <Card title={t("network")} tools={<span class="muted">{code("topology", node.topology)}</span>}>
              <Picture node={node} feeds={feeds.data?.feeds ?? []} />
            </Card>
            <Peers node={node} />
          </>
        )}
      </Loaded>
      <Feeds query={feeds} node={network.data} />
    </div>
  );
}

function Peers({ node: { peers, routes } }: { node: Reply<"listPeers"> }): JSX.Element {
  const { t, code, number, duration } = useWords();
  const queue = (priority: 0 | 1 | 2 | 3): Column<Peer> => [
    t(`priority.${priority}`),
    (peer) => {
      const packets = queuesOf(peer)[priority];
      return packets ? <strong>{number(packets)}</strong> : <span class="muted">0</span>;
    },
    "number",
  ];
  const link = ({ links, connect, lastError, lastErrorReason }: Peer): JSX.Element => (
    <>
      {links.map(({ remoteAddress, dialled, tls, since = "" }) => (
        <div key={remoteAddress}>
          {dotted(
            remoteAddress,
            t(dialled ? "link.out" : "link.in"),
            tls && "TLS",
            duration((Date.now() - Date.parse(since)) / 1000),
          )}
        </div>
      ))}
      {links.length === 0 && (
        <>
          {connect || t("link.awaited")}
          <div>{code("reason", lastErrorReason, "")}</div>
          <Detail text={lastError} />
        </>
      )}
    </>
  );
  const roundTrip = ({ links: [first] }: Peer): string =>
    first?.roundTripMs === undefined ? number(undefined) : t("unit.ms", { value: first.roundTripMs });
  const destinations = ({ address }: Peer): string =>
    routes.flatMap(({ to, via }) => (via.includes(address) ? (to ?? t("route.others")) : [])).join(", ");

  return (
    <Card title={t("peers")} tools={peers.length > 0 && <span class="muted">{t("peers.queues")}</span>}>
      <Table
        rows={peers}
        keyOf={({ address }) => address}
        empty={<Empty title={t("peers.none")}>{t("peers.none.next")}</Empty>}
        columns={[
          [
            t("peer"),
            ({ address, platform }) => (
              <strong>{t(platform ? "platform" : "node", { address: String(address) })}</strong>
            ),
          ],
          [t("state"), ({ state }) => <Badge tone={PEER_TONES[state]}>{t(state)}</Badge>],
          [t("link"), link, "wrap"],
          [t("peer.allowed"), ({ allow }) => allow.map((right) => code("allow", right)).join(", "), "wrap"],
          [t("peer.routes"), destinations, "wrap"],
          [t("link.roundTrip"), roundTrip, "number"],
          ...([0, 1, 2, 3] as const).map(queue),
        ]}
      />
    </Card>
  );
}

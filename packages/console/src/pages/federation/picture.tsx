import type * as v1 from "@apnk/contracts/v1";
import type { JSX } from "preact";
import type { Json, Reply } from "../../api/methods.ts";
import { dotted } from "../../ui/layout.tsx";
import type { Tone } from "../../ui/states.tsx";
import { useWords } from "../../words/words.ts";
import { delayTone, PEER_TONES, queuesOf } from "./health.ts";

const BOX = { width: 176, height: 42 };
const ROW_PX = 54;
/** The left edges of this node, its peers, and the nodes beyond them. */
const COLUMNS = { self: 2, peers: 510, beyond: 802 };
/** A peer's line is level from here on, to carry its caption. */
const LEVEL_FROM = 280;

interface PictureProps {
  node: Reply<"listPeers">;
  feeds: Json<v1.Feed>[];
}

export function Picture({ node: { address, peers, routes }, feeds }: PictureProps): JSX.Element {
  const { t, duration } = useWords();
  const height = Math.max(1, peers.length, routes.length) * ROW_PX;
  const rowY = (index: number, count: number): number => height / 2 + (index - (count - 1) / 2) * ROW_PX;
  const rowOf = (peer: number): number => peers.findIndex((other) => other.address === peer);
  const meanRow = ({ via }: Json<v1.Route>): number =>
    via.reduce((sum, hop) => sum + rowOf(hop), 0) / via.length;
  const columnsEnd = routes.length > 0 ? COLUMNS.beyond : peers.length > 0 ? COLUMNS.peers : COLUMNS.self;
  const width = columnsEnd + BOX.width + 2;

  function peerRow(peer: Json<v1.Peer>, index: number): JSX.Element {
    const y = rowY(index, peers.length);
    const tone = PEER_TONES[peer.state];
    const queued = queuesOf(peer).reduce((sum, packets) => sum + packets);
    const lags = feeds.flatMap(({ to, lagSeconds }) => (to === peer.address ? lagSeconds : []));
    const lag = Math.max(0, ...lags);
    return (
      <g key={peer.address}>
        <path
          class={`wire ${tone}`}
          d={`${curve(COLUMNS.self + BOX.width, height / 2, LEVEL_FROM, y)} H${COLUMNS.peers}`}
        />
        <text class={delayTone(lag) === "bad" ? "caption bad" : "caption"} x={COLUMNS.peers - 10} y={y - 7}>
          {dotted(
            queued > 0 && t("picture.queued", { count: queued }),
            lags.length > 0 && t("picture.delay", { time: duration(lag) }),
          )}
        </text>
        <Box
          x={COLUMNS.peers}
          y={y}
          tone={tone}
          name={t(peer.platform ? "platform" : "node", { address: String(peer.address) })}
          note={t(peer.state)}
        />
      </g>
    );
  }

  function routeRow({ to, via }: Json<v1.Route>, index: number): JSX.Element {
    const y = rowY(index, routes.length);
    const isUp = (hop: number): boolean => peers[rowOf(hop)]?.state === "PEER_STATE_UP";
    const isReachable = via.some(isUp);
    return (
      <g key={to ?? "default"}>
        {via.map((hop) => (
          <path
            key={hop}
            class={isUp(hop) ? "wire route" : "wire route bad"}
            d={curve(COLUMNS.peers + BOX.width, rowY(rowOf(hop), peers.length), COLUMNS.beyond, y)}
          />
        ))}
        <Box
          x={COLUMNS.beyond}
          y={y}
          tone={isReachable ? "plain" : "bad"}
          name={to === undefined ? t("route.default") : t("node", { address: String(to) })}
          note={isReachable ? t("route.via", { list: via.join(", ") }) : t("route.broken")}
        />
      </g>
    );
  }

  return (
    <div class="picture">
      <svg role="img" aria-label={t("picture")} width={width} viewBox={`0 0 ${width} ${height}`}>
        {routes.toSorted((left, right) => meanRow(left) - meanRow(right)).map(routeRow)}
        {peers.map(peerRow)}
        <Box
          x={COLUMNS.self}
          y={height / 2}
          tone="info"
          name={t("node", { address: String(address) })}
          note={t("picture.self")}
        />
      </svg>
    </div>
  );
}

function curve(fromX: number, fromY: number, toX: number, toY: number): string {
  const middleX = (fromX + toX) / 2;
  return `M${fromX} ${fromY} C${middleX} ${fromY} ${middleX} ${toY} ${toX} ${toY}`;
}

interface BoxProps {
  x: number;
  /** Of its middle. */
  y: number;
  tone: Tone;
  name: string;
  note: string;
}

function Box({ x, y, tone, name, note }: BoxProps): JSX.Element {
  return (
    <g class={`box ${tone}`} transform={`translate(${x} ${y - BOX.height / 2})`}>
      <rect {...BOX} rx="6" />
      <text x="12" y="18">
        {name}
      </text>
      <text class="note" x="12" y="33">
        {note}
      </text>
    </g>
  );
}

import {
  type Config,
  findWarnings,
  formatEndpoint,
  type GatewayConfig,
  isDefaultGateway,
  type ListenerConfig,
  loadBorders,
  loadConfig,
  planFeeds,
} from "@apnk/config";
import { printLines, printNote } from "../output/print.ts";
import { type Fact, factLines } from "../output/table.ts";

const SERVER_NAMES = { nats: "NATS", redis: "Redis", postgres: "PostgreSQL" } as const;

export async function checkConfig(path: string): Promise<void> {
  const config = await loadConfig(path, process.env);
  const gateways = await Promise.all(config.ecall.gateways.map(describeGateway));
  await printLines([`${path} is valid.`, ...factLines([...summarise(config), ...gateways])]);
  for (const warning of findWarnings(config)) printNote(`Warning: ${warning}.`);
}

/** Passwords and the servers' URLs, which hold more of them, stay out. */
function summarise(config: Config): Fact[] {
  const { address, listen, terminals, topology, peers, servers, sms } = config;
  const feeds = planFeeds(config).map(({ name, to }) => `${name} (to ${to})`);
  const serverPlaces = Object.entries(SERVER_NAMES).map(
    ([key, name]) => `${servers[key as keyof typeof SERVER_NAMES] ? "outside" : "private"} ${name}`,
  );
  return [
    ["Address", String(address)],
    ["EGTS", listen.egts.map(describeListener).join(", ")],
    ["REST", formatEndpoint(listen.http)],
    ["gRPC", formatEndpoint(listen.grpc)],
    ["Admits", terminals.admit === "open" ? "any terminal" : "registered terminals"],
    ["Peers", peers.map((peer) => `${peer.address} (${peer.allow.join(", ")})`).join(", ") || "none"],
    ["Topology", topology === "none" ? "" : topology],
    ["Feeds", feeds.join(", ")],
    ["SMSC", sms ? formatEndpoint(sms.connect) : ""],
    ["Servers", serverPlaces.join(", ")],
  ];
}

/** The extent lets a reader see that longitude and latitude have not changed places. */
async function describeGateway(gateway: GatewayConfig): Promise<Fact> {
  const points = gateway.borders === undefined ? [] : (await loadBorders(gateway.borders)).flat(2);
  const extent = (axis: 0 | 1): string =>
    [Math.min, Math.max]
      .map((pick) => points.map((point) => point[axis]).reduce((a, b) => pick(a, b)))
      .join(" to ");
  const area = points.length > 0 ? [`latitudes ${extent(1)}, longitudes ${extent(0)}`] : [];
  return [
    "System-112",
    `${gateway.name}: ${[...area, ...(isDefaultGateway(gateway) ? ["the default"] : [])].join("; ")}`,
  ];
}

function describeListener({ at, version }: ListenerConfig): string {
  return `${formatEndpoint(at)} (version ${version})`;
}

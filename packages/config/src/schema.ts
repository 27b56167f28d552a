import { z } from "zod";
import { ecall } from "./ecall/schema.ts";
import { feed, nodeAddress, peer, route, topology } from "./federation/schema.ts";
import { sms } from "./sms.ts";
import {
  endpoint,
  integer,
  list,
  nonEmptyList,
  oneOf,
  seconds,
  section,
  subnet,
  text,
  url,
} from "./values.ts";

const egtsListener = z.preprocess(
  (input) => (typeof input === "string" ? { at: input } : input),
  section({
    at: endpoint(),
    version: oneOf(1, 2).default(1),
    proxies: list(subnet()).default([]),
    tls: section({ cert: text(), key: text(), ca: text().optional() }).optional(),
  }),
);

const listen = section({
  egts: nonEmptyList(egtsListener).prefault("127.0.0.1:4629"),
  http: endpoint().prefault("127.0.0.1:8080"),
  grpc: endpoint().prefault("127.0.0.1:50051"),
});

const api = section({
  tls: section({ cert: text(), key: text() }).optional(),
  failedLogins: integer(1, 1_000_000).default(20),
  failedLoginSeconds: seconds(1, 86_400).default(300),
  proxies: list(subnet()).default([]),
});

/** The host goes into the console's content security policy, so it is one plain name or IPv4 address. */
const TILE_URL =
  /^https?:\/\/[a-z\d][a-z\d.-]*(:\d+)?\/(?=.*\{z\})(?=.*\{x\})(?=.*\{-?y\})([^\s{}]|\{([zxyr]|-y)\})+$/i;

const operatorConsole = section({
  tiles: text()
    .refine(
      (source) => TILE_URL.test(source) && URL.canParse(source),
      "must be a URL like https://tiles.example.org/{z}/{x}/{y}.png",
    )
    .optional(),
  attribution: text().optional(),
});

const terminals = section({
  admit: oneOf("open", "registered").default("registered"),
});

/** The first three are the TL_* parameters of annex 6, table 13. */
const link = section({
  responseTimeoutSeconds: seconds(0.05, 255).default(5),
  resendAttempts: integer(0, 255).default(3),
  reconnectSeconds: seconds(0.05, 255).default(30),
  ttl: integer(0, 255).default(16),
  keepAliveSeconds: seconds(0.05, 3600).default(30),
  loginTimeoutSeconds: seconds(0.05, 3600).default(6),
  idleTimeoutSeconds: seconds(0.05, 604_800).default(1800),
  slowReaderSeconds: seconds(0.05, 3600).default(30),
});

const limits = section({
  connections: integer(1, 1_000_000).default(20_000),
  connectionsPerAddress: integer(1, 1_000_000).default(20_000),
  packetsPerConnection: integer(1, 4096).default(64),
  queueMegabytes: integer(1, 4096).default(64),
  peerQueueMegabytes: integer(1, 1024).default(4),
  homeFeeds: integer(0, 65_535).default(256),
});

const teledata = section({
  resendWindowSeconds: seconds(0, 86_400).default(60),
  clockToleranceSeconds: seconds(0, 86_400).default(600),
  retentionDays: integer(1, 36_600).default(366),
  packAfterDays: integer(0, 30).default(7),
  journalHours: integer(0, 8784).default(72),
  removedFeedDays: integer(0, 366).default(7),
});

const commands = section({
  perUnit: integer(1, 1000).default(100),
  keepDays: integer(1, 36_500).default(365),
});

const servers = section({
  nats: nonEmptyList(url("nats", "tls")).optional(),
  redis: url("redis", "rediss").optional(),
  postgres: nonEmptyList(url("postgres", "postgresql")).optional(),
  /** For tls:// and rediss://. A PostgreSQL URL names its own files, in sslrootcert and the like. */
  tls: section({ ca: text().optional(), cert: text().optional(), key: text().optional() }).optional(),
});

const log = section({
  level: oneOf("debug", "info", "warn", "error").default("info"),
});

export const configSchema = section({
  address: nodeAddress.default(1),
  listen: listen.prefault({}),
  api: api.prefault({}),
  console: operatorConsole.prefault({}),
  terminals: terminals.prefault({}),
  topology: topology.default("none"),
  replication: oneOf("one-way", "two-way").default("one-way"),
  peers: list(peer).default([]),
  routes: list(route).default([]),
  feeds: list(feed).default([]),
  link: link.prefault({}),
  limits: limits.prefault({}),
  teledata: teledata.prefault({}),
  sms: sms.optional(),
  commands: commands.prefault({}),
  ecall: ecall.prefault({}),
  absentRoles: list(oneOf("command", "ecall")).default([]),
  servers: servers.prefault({}),
  log: log.prefault({}),
});

export type Config = z.output<typeof configSchema>;
export type ListenerConfig = z.output<typeof egtsListener>;

/** How long a sender waits for an answer before it gives up: TL_RESPONSE_TO, with every resend. */
export function patienceMsOf({ link }: Config): number {
  return link.responseTimeoutSeconds * 1000 * (link.resendAttempts + 1);
}

import type { z } from "zod";
import { nodeAddress } from "../federation/schema.ts";
import { clientTls } from "../tls.ts";
import { identifier, integer, list, oneOf, seconds, section, text, url } from "../values.ts";

const xmlName = text().regex(/^[A-Za-z_][\w.-]{0,99}$/, "must be an XML name, such as SendCard");
const uri = text().regex(/^[!#-;=?-~]{0,200}$/, "must be a URI of up to 200 ASCII characters");

const gateway = section({
  name: identifier(),
  url: url("http", "https"),
  borders: text().optional(),
  default: oneOf(true, false).default(false),
  user: text()
    .regex(/^[^:]+$/, "must not be empty or have a colon")
    .optional(),
  password: text().min(1, "must not be empty").optional(),
  tls: clientTls.optional(),
  timeoutSeconds: seconds(0.05, 120).default(10),
  namespace: uri.min(1, "must not be empty").optional(),
  operations: section({
    sendCard: xmlName.optional(),
    amendCard: xmlName.optional(),
    getReactions: xmlName.optional(),
  }).optional(),
  actionPrefix: uri.optional(),
  timeFormat: oneOf("iso", "unix").optional(),
});

/** Senders that are not admitted. */
const unverified = section({
  callsPerMinute: integer(2, 100_000).default(120),
  welcome: oneOf("asking", "all").default("asking"),
  graceSeconds: seconds(0.05, 60).default(2),
  staySeconds: seconds(0.05, 600).default(30),
});

export const ecall = section({
  gateways: list(gateway).default([]),
  next: nodeAddress.optional(),
  deskSeconds: seconds(0, 3600).default(60),
  alarmSeconds: seconds(0.05, 3600).default(10),
  retrySeconds: seconds(0.05, 600).default(3),
  pollSeconds: seconds(0.05, 3600).default(10),
  followHours: integer(0, 720).default(24),
  joinSeconds: seconds(1, 86_400).default(600),
  worstSeverity: integer(10, 2047).default(360),
  retentionYears: integer(3, 100).default(3),
  unverified: unverified.prefault({}),
});

export type EcallConfig = z.output<typeof ecall>;
export type GatewayConfig = z.output<typeof gateway>;

/** It takes the calls that lie within no gateway's borders, and those with no position. */
export function isDefaultGateway({ borders, default: isDefault }: GatewayConfig): boolean {
  return isDefault || borders === undefined;
}

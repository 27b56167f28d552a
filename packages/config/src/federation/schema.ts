import { z } from "zod";
import { switchedTls } from "../tls.ts";
import {
  endpoint,
  identifier,
  integer,
  list,
  nonEmptyList,
  oneOf,
  section,
  subnet,
  text,
} from "../values.ts";

export const nodeAddress = integer(0, 65535);
const uint32 = integer(0, 0xffff_ffff);
const unitId = text().regex(/^\d{1,20}$/, "must be a unit id, which is 1 to 20 decimal digits");

/** AUTH_INFO holds at most 32 characters in each of its fields. */
const credential = text()
  .min(1, "must not be empty")
  .max(32, "must be at most 32 characters, the most that EGTS carries")
  .regex(/^[ -~А-яЁё]*$/, "must be printable ASCII or Russian letters");

/** Annex 5, item 1. */
export const topology = oneOf(
  "none",
  "star-centre",
  "star-edge",
  "master",
  "slave",
  "peers",
  "distributed-peers",
);

export const peer = section({
  address: nodeAddress,
  kind: oneOf("node", "platform").default("node"),
  did: uint32.optional(),
  connect: endpoint().optional(),
  from: list(subnet()).default([]),
  login: oneOf(true, false).default(true),
  loginAs: uint32.optional(),
  user: credential.optional(),
  password: credential.optional(),
  tls: switchedTls.optional(),
  version: oneOf(1, 2).optional(),
  packetBytes: integer(128, 65_535).default(8192),
  allow: list(oneOf("data", "transit", "commands", "queries")).default(["data"]),
});

export const route = section({
  to: z.union([z.literal("default"), nodeAddress], {
    error: "must be an address from 0 to 65535, or default",
  }),
  via: nonEmptyList(nodeAddress),
});

export const feed = section({
  name: identifier(),
  to: nodeAddress,
  source: oneOf("all", "first-hand").default("all"),
  units: list(unitId).optional(),
  groups: list(text()).optional(),
  homes: list(nodeAddress).optional(),
  oids: z.record(unitId, integer(1, 0xffff_ffff), { error: "must map unit ids to OIDs" }).default({}),
});

export type PeerConfig = z.output<typeof peer>;
export type Right = PeerConfig["allow"][number];
export type FeedConfig = z.output<typeof feed>;

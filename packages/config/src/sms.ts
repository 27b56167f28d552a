import type { z } from "zod";
import { switchedTls } from "./tls.ts";
import { endpoint, integer, oneOf, seconds, section, text } from "./values.ts";

/** SMPP 3.4 allows fewer characters than this, but many SMSCs issue longer ones. */
const bindField = text().regex(/^[ -~]{0,64}$/, "must be up to 64 printable ASCII characters");

export const sms = section({
  connect: endpoint(),
  tls: switchedTls.optional(),
  systemId: bindField,
  password: bindField,
  systemType: bindField.default(""),
  from: text()
    .regex(/^\+?\d{1,20}$/, "must be a number that terminals can answer, such as +79160000000 or 1234")
    .optional(),
  version: oneOf(1, 2).default(1),
  window: integer(1, 1000).default(10),
  messagesPerSecond: integer(1, 1000).default(10),
  enquireLinkSeconds: seconds(0.05, 3600).default(30),
  responseTimeoutSeconds: seconds(0.05, 255).default(10),
  reconnectSeconds: seconds(0.05, 3600).default(5),
  partLifetimeSeconds: seconds(0.05, 604_800).default(86_400),
  storedPerSender: integer(1, 10_000).default(1024),
  storedInAll: integer(1, 1_000_000).default(100_000),
});

export type SmsConfig = z.output<typeof sms>;

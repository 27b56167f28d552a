import type { Refusal, RefusalReason } from "@apnk/contracts/v1";
import type { Column } from "../output/table.ts";
import { formatAge } from "../output/values.ts";

const SET_PASSWORD = "`apnk units register ID --password-stdin` sets it, and `--no-password` removes it";

const REASONS: Readonly<Record<RefusalReason, { words: string; remedy: string }>> = {
  REFUSAL_REASON_UNSPECIFIED: { words: "no reason given", remedy: "see the node's log" },
  REFUSAL_REASON_NOT_REGISTERED: { words: "not registered", remedy: "`apnk units approve ID` lets it in" },
  REFUSAL_REASON_WRONG_PASSWORD: { words: "wrong password", remedy: SET_PASSWORD },
  REFUSAL_REASON_PASSWORD_MISSING: { words: "no password given", remedy: SET_PASSWORD },
  REFUSAL_REASON_NO_IDENTITY: {
    words: "no TID or IMEI",
    remedy: "give the terminal an id in its own settings",
  },
  REFUSAL_REASON_UNKNOWN_PLATFORM: { words: "unknown platform", remedy: "add it to `peers` in the config" },
  REFUSAL_REASON_WRONG_ADDRESS: {
    words: "wrong address",
    remedy: "add the address to the peer's `from` in the config",
  },
  REFUSAL_REASON_TLS_REQUIRED: { words: "no TLS", remedy: "have it dial a listener with `tls`" },
  REFUSAL_REASON_REFUSED_BY_HOME: { words: "refused by its home", remedy: "approve it on its home node" },
};

export function refusalColumns(nowMs: number): Column<Refusal>[] {
  return [
    { title: "ID", cell: ({ id }) => id },
    { title: "KIND", cell: ({ platform }) => (platform ? "platform" : "terminal") },
    { title: "IMEI", cell: ({ imei }) => imei },
    { title: "FROM", cell: ({ remoteAddress }) => remoteAddress },
    { title: "ATTEMPTS", cell: ({ attempts }) => String(attempts), alignRight: true },
    { title: "LAST", cell: ({ lastAt }) => formatAge(lastAt, nowMs) },
    { title: "REASON", cell: ({ reason }) => REASONS[reason].words },
  ];
}

/** A platform's password is in the config, not in the registry. */
export function adviceOn({ reason, platform }: Refusal): string {
  const { words, remedy } = REASONS[reason];
  if (platform && remedy === SET_PASSWORD)
    return `${words} (platform): check the peer's \`password\` in the config.`;
  return `${words}: ${remedy}.`;
}

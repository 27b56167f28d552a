import type { Config } from "./schema.ts";

/** Order 285, annex 1, item 7. */
const YEAR_DAYS = 365;

/** What a node will run with, though it then breaks a regulation. */
export function findWarnings({ teledata: { retentionDays } }: Config): string[] {
  if (retentionDays >= YEAR_DAYS) return [];
  return [`teledata.retentionDays is ${retentionDays}, but Order 285 has data kept for at least a year`];
}

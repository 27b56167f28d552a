import { Fate } from "@apnk/contracts";
import type { Debt, Entry } from "./entry.ts";
import type { Ledger } from "./ledger.ts";
import { backoffMs } from "./schedule.ts";
import { encodeCommand, renumber, toHex } from "./wire.ts";

/** The latest say all that matters. */
const MAX_DEBTS = 8;
/** A peer that stays away for longer loses the answer. */
const KEEP_DEBTS_MS = 7 * 86_400_000;

export function owe(entry: Entry, debt: Omit<Debt, "number">): void {
  entry.debts = [...entry.debts, { ...debt, number: ++entry.debtCount }].slice(-MAX_DEBTS);
  entry.debtsDueAtMs = 0;
}

/** Owes a subrecord to the peer that sent the entry, if one did, under that peer's own CID. */
export function relayToOrigin(entry: Entry, subrecord: string, note?: Debt["note"]): void {
  const { origin, summary } = entry;
  if (!origin) return;
  const data = toHex(renumber(subrecord, origin.cid));
  const debt = { to: origin.address, oid: origin.oid, data, note: origin.attempt > 0 ? note : undefined };
  owe(entry, debt);
  if (!note?.attempt && !summary.isSecret) entry.lastAnswerTold = debt;
}

/** The same, for what this node has to say itself. */
export function tellOrigin(
  entry: Entry,
  commandType: number,
  confirmation: number,
  note?: Debt["note"],
): void {
  if (!entry.origin) return;
  relayToOrigin(entry, encodeCommand({ commandType, confirmation, commandId: 0, sourceId: entry.sid }), note);
}

export function repayWhatIsDue(ledger: Ledger, entry: Entry): void {
  const { nowMs, rules } = ledger;
  if (entry.debts.length === 0 || nowMs < entry.debtsDueAtMs) return;
  const lastChangeMs = Math.max(entry.expiresAtMs, entry.history.at(-1)?.atMs ?? 0);
  if (nowMs - lastChangeMs > KEEP_DEBTS_MS) entry.debts = [];
  entry.debtsDueAtMs = nowMs + rules.responseTimeoutMs;
  for (const debt of entry.debts) ledger.errands.push({ kind: "repay", entry, debt });
}

/** A refusal for good ends a debt too. */
export function takeRepayment(ledger: Ledger, entry: Entry, { number }: Debt, fate: number): void {
  if (fate === Fate.retry) entry.debtsDueAtMs = ledger.nowMs + backoffMs(ledger, entry);
  else entry.debts = entry.debts.filter((debt) => debt.number !== number);
}

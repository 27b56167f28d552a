import { Expiry } from "@apnk/commands";
import { type Entry, isLent, isMeantForSms, isPending } from "./entry.ts";
import type { Ledger } from "./ledger.ts";

const LEAST_BACKOFF_MS = { single: 500, batch: 5000 };
const MAX_HANDED_BACK = 1000;
const BACKOFF_SHARE_OF_AGE = 0.1;

/**
 * The entries whose turn it is: one goes only when the terminal has confirmed the one before. What a peer has
 * lent is in order among its own. A file may take hours, so queries and outputs do not wait for one. SMS has a
 * line of its own, which moves on as soon as the SMSC has a message; the eCall requests skip it.
 */
export function headsOf(queue: readonly Entry[]): Entry[] {
  const heads: Entry[] = [];
  const blockers = new Map<number | "sms" | undefined, "file" | "command">();
  for (const entry of queue.filter(isPending)) {
    if (entry.custody.at === "sms" && entry.custody.checkAtMs === undefined) continue;
    if (entry.kind === "deletion" || (entry.isBySms && isMeantForSms(entry))) {
      heads.push(entry);
      continue;
    }
    const lane = entry.isBySms ? "sms" : isLent(entry) ? entry.origin?.address : undefined;
    const blocker = blockers.get(lane);
    if (blocker === undefined || (blocker === "file" && isUrgent(entry))) heads.push(entry);
    blockers.set(lane, entry.kind === "file" && blocker !== "command" ? "file" : "command");
  }
  return heads;
}

/** Sets each entry's `dueAtMs`. */
export function schedule(queue: readonly Entry[]): void {
  const heads = headsOf(queue);
  for (const entry of queue) {
    const { custody, debts } = entry;
    const times = [
      custody.at === "none" ? undefined : entry.expiresAtMs,
      custody.at === "queue" && heads.includes(entry) ? custody.retryAtMs : undefined,
      "checkAtMs" in custody ? custody.checkAtMs : undefined,
      debts.length > 0 ? entry.debtsDueAtMs : undefined,
    ].filter((time) => time !== undefined);
    entry.dueAtMs = times.length > 0 ? Math.min(...times) : undefined;
  }
}

/** Someone is probably watching a fresh command, so it is tried often; an old one every TL_RECONNECT_TO. */
export function backoffMs({ nowMs, rules }: Ledger, { createdAtMs, batchId }: Entry): number {
  const leastMs = batchId === undefined ? LEAST_BACKOFF_MS.single : LEAST_BACKOFF_MS.batch;
  return Math.min(rules.reconnectMs, Math.max(leastMs, (nowMs - createdAtMs) * BACKOFF_SHARE_OF_AGE));
}

/** What was handed back stays until its expiry, even if its lender cancels it, and takes no room from the rest. */
export function hasRoom(ledger: Ledger, unitId: string, isLoan = false): boolean {
  const { maxPerUnit } = ledger.rules;
  const queue = ledger.of(unitId).filter(({ kind }) => kind !== "deletion");
  const handedBack = queue.filter(({ custody }) => custody.at === "origin");
  return queue.filter(isPending).length < maxPerUnit && (!isLoan || handedBack.length < MAX_HANDED_BACK);
}

function isUrgent({ summary }: Entry): boolean {
  return summary.isQuery || summary.expirySeconds === Expiry.brief;
}

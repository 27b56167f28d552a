import { Expiry } from "@apnk/commands";
import { CommandType, Confirmation } from "@apnk/egts";
import { tellOrigin } from "./debts.ts";
import { type Entry, hasEnded, isLent, type State } from "./entry.ts";
import type { Ledger } from "./ledger.ts";
import { encodeCommand } from "./wire.ts";

const MAX_HISTORY = 64;

export function enter({ nowMs }: Ledger, entry: Entry, state: State, detail = ""): void {
  const last = entry.history.at(-1);
  entry.state = state;
  entry.detail = detail;
  if (last?.state === state && last.detail === detail) return;
  // The beginning and the latest steps are the ones to keep.
  if (entry.history.length >= MAX_HISTORY) entry.history.splice(MAX_HISTORY / 2, 1);
  entry.history.push({ state, atMs: nowMs, detail });
}

/** After this, nothing can send it again. */
export function release(ledger: Ledger, entry: Entry): void {
  const { custody } = entry;
  if (custody.at === "link")
    ledger.errands.push({ kind: "withdraw", instance: custody.instance, tag: custody.tag });
  entry.custody = { at: "none" };
  entry.data = "";
}

/** The terminal has it. That outranks an end that was only this node's belief. */
export function markDelivered(ledger: Ledger, entry: Entry): void {
  release(ledger, entry);
  if (entry.isSettled || entry.state === "delivered") return;
  enter(ledger, entry, "delivered");
  if (entry.kind !== "deletion") tellOrigin(entry, CommandType.delivered, Confirmation.ok);
}

/** Ends it on this node's word. */
export function end(
  ledger: Ledger,
  entry: Entry,
  state: "failed" | "expired" | "cancelled",
  detail: string,
): void {
  // A lender goes by its own clock, so it must get back what expires here.
  if (state === "expired" && isLent(entry)) {
    if (entry.custody.at !== "origin") handBack(ledger, entry, "it has expired");
  } else {
    const confirmation = state === "cancelled" ? Confirmation.deleted : Confirmation.error;
    tellOrigin(entry, CommandType.commandConfirmation, confirmation, { detail: signed(ledger, detail) });
  }
  release(ledger, entry);
  enter(ledger, entry, state, detail);
}

export function expire(ledger: Ledger, entry: Entry): void {
  const unsent = entry.detail ? `it was not delivered: ${entry.detail}` : "it was not delivered";
  end(
    ledger,
    entry,
    "expired",
    mayHaveArrived(entry) ? "it was sent, but the terminal never confirmed it" : unsent,
  );
}

/** It is this node's again, to be tried at `retryAtMs`. */
export function requeue(ledger: Ledger, entry: Entry, detail: string, retryAtMs = 0): void {
  entry.custody = { at: "queue", retryAtMs };
  if (entry.state === "queued") entry.detail = detail;
  else enter(ledger, entry, "queued", detail);
}

/** Nothing that a peer has lent waits here: it goes back to that peer's queue. */
export function handBack(ledger: Ledger, entry: Entry, detail: string): void {
  entry.custody = { at: "origin", isAnnounced: false };
  entry.detail = `handed back to node ${entry.origin?.address}: ${detail}`;
  tellOrigin(entry, CommandType.delivered, Confirmation.error, {
    attempt: entry.origin?.attempt,
    detail: signed(ledger, detail),
  });
}

/** Tells the lender, once, that another attempt is worth making now. */
export function announce(entry: Entry): void {
  if (entry.custody.at !== "origin" || entry.custody.isAnnounced) return;
  entry.custody.isAnnounced = true;
  tellOrigin(entry, CommandType.delivered, Confirmation.error, {
    attempt: entry.origin?.attempt,
    reachable: true,
  });
}

/** What may have reached the terminal is followed by a CT_DELCOM. Says false if it has ended already. */
export function cancel(ledger: Ledger, entry: Entry, by: string): boolean {
  if (hasEnded(entry)) return false;
  if (entry.isCancelWanted) return true;
  const needsDeletion = entry.kind !== "file" && (entry.state === "delivered" || mayHaveArrived(entry));
  entry.isCancelWanted = true;
  if (needsDeletion) addDeletion(ledger, entry, by);
  if (needsDeletion && entry.state === "delivered") {
    enter(ledger, entry, "delivered", `${by} has asked the terminal to delete it`);
  } else {
    end(
      ledger,
      entry,
      "cancelled",
      `by ${by}${needsDeletion ? "; it was on its way, so a CT_DELCOM follows it" : ""}`,
    );
  }
  return true;
}

function mayHaveArrived({ sendings, custody }: Entry): boolean {
  return sendings > 0 || custody.at === "peer";
}

function addDeletion(
  ledger: Ledger,
  { unitId, cid, sid, summary, via, isBySms }: Entry,
  sender: string,
): void {
  const data = encodeCommand({ commandType: CommandType.deleteCommand, commandId: cid, sourceId: sid });
  ledger.add({
    unitId,
    kind: "deletion",
    cid,
    data,
    summary,
    sender,
    via,
    channel: isBySms ? "sms" : "link",
    expiresAtMs: ledger.nowMs + Expiry.long * 1000,
  });
}

function signed({ rules }: Ledger, detail: string): string {
  return `node ${rules.ownAddress}: ${detail}`;
}

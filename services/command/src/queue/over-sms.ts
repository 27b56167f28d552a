import { SmsFate, type SmsReport } from "@apnk/contracts/bus";
import { CommandType, Confirmation } from "@apnk/egts";
import { tellOrigin } from "./debts.ts";
import { type Entry, isMeantForSms } from "./entry.ts";
import type { Ledger } from "./ledger.ts";
import { end, enter, markDelivered, requeue } from "./life.ts";
import { backoffMs } from "./schedule.ts";

// Sending by SMS, through the dispatcher that is bound to the SMSC.

/** If no report has come by then, it is submitted again. The dispatcher knows a repeat by its tag. */
export const SUBMIT_TIMEOUT_MS = 15_000;

/** It stays QUEUED until the SMSC has it. */
export function submit(ledger: Ledger, entry: Entry): void {
  entry.custody = { at: "sms", checkAtMs: ledger.nowMs + SUBMIT_TIMEOUT_MS };
  entry.sendings++;
  ledger.errands.push({ kind: "submit", entry });
}

export function submitAgainIfDue(ledger: Ledger, entry: Entry): void {
  const { custody } = entry;
  if (custody.at === "sms" && custody.checkAtMs !== undefined && ledger.nowMs >= custody.checkAtMs)
    submit(ledger, entry);
}

export function takeSmsReport(ledger: Ledger, { unitId, tag, fate, detail }: SmsReport): void {
  const entry = ledger.find({ unitId, id: tag });
  if (!entry?.isBySms) return;
  const { custody } = entry;
  if (fate === SmsFate.SMS_FATE_DELIVERED) takeDelivery(ledger, entry);
  else if (custody.at === "none" || custody.at === "origin") return;
  else if (fate === SmsFate.SMS_FATE_EXPIRED)
    end(ledger, entry, "expired", `it was not delivered: ${detail}`);
  else if (fate === SmsFate.SMS_FATE_UNDELIVERABLE) end(ledger, entry, "failed", detail);
  else if (custody.at === "sms" && custody.checkAtMs !== undefined)
    takeSubmission(ledger, entry, fate, detail);
}

function takeSubmission(ledger: Ledger, entry: Entry, fate: SmsFate, detail: string): void {
  if (fate === SmsFate.SMS_FATE_TAKEN) {
    entry.custody = { at: "sms" };
    enter(ledger, entry, "sent", detail);
    return;
  }
  if (fate !== SmsFate.SMS_FATE_UNCONFIRMED) entry.sendings--;
  if (fate === SmsFate.SMS_FATE_POSTPONED || fate === SmsFate.SMS_FATE_UNCONFIRMED) {
    requeue(ledger, entry, detail, ledger.nowMs + backoffMs(ledger, entry));
  } else if (fate === SmsFate.SMS_FATE_NO_NUMBER && entry.channel !== "sms") {
    entry.isBySms = false;
    requeue(ledger, entry, detail);
  } else {
    end(ledger, entry, "failed", detail);
  }
}

/** Annex 8, 4.1: the two eCall requests get no confirmation by SMS, and the receipt stands for it. */
function takeDelivery(ledger: Ledger, entry: Entry): void {
  if (entry.history.some(({ state }) => state === "delivered")) return;
  markDelivered(ledger, entry);
  if (entry.kind !== "command" || !isMeantForSms(entry)) return;
  enter(
    ledger,
    entry,
    "succeeded",
    "the SMS was delivered; what the terminal sends now will be among the calls",
  );
  tellOrigin(entry, CommandType.commandConfirmation, Confirmation.ok);
}

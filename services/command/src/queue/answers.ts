import { describeConfirmation, readAnswer } from "@apnk/commands";
import { type CommandData, CommandType, Confirmation } from "@apnk/egts";
import { relayToOrigin } from "./debts.ts";
import { type Entry, hasEnded, type State } from "./entry.ts";
import type { Ledger } from "./ledger.ts";
import { end, enter, markDelivered, release } from "./life.ts";

/** A CT_COMCONF, CT_MSGCONF or CT_DELIV. */
export interface Answer {
  command: CommandData;
  /** The whole subrecord. */
  data: string;
  /** Set when it is the word of a node on the way, and not the terminal's. */
  verdict?: string | undefined;
}

/** By CCT. Any other is a failure. */
const OUTCOMES: Readonly<Record<number, State>> = {
  [Confirmation.ok]: "succeeded",
  [Confirmation.negative]: "succeeded",
  [Confirmation.deleted]: "cancelled",
  [Confirmation.inProgress]: "delivered",
};

export function takeAnswer(ledger: Ledger, entry: Entry, answer: Answer): void {
  const { commandType, confirmation = Confirmation.ok } = answer.command;
  const isReceipt = confirmation === Confirmation.ok || confirmation === Confirmation.inProgress;
  if (answer.verdict) takeVerdict(ledger, entry, confirmation, answer.verdict);
  else if (commandType === CommandType.delivered && isReceipt) markDelivered(ledger, entry);
  else if (confirmation === Confirmation.notFound && entry.isCancelWanted)
    takeNotFound(ledger, entry, answer);
  else takeResult(ledger, entry, answer, confirmation);
}

function takeVerdict(ledger: Ledger, entry: Entry, confirmation: number, detail: string): void {
  if (hasEnded(entry) || entry.state === "delivered") return;
  end(ledger, entry, confirmation === Confirmation.deleted ? "cancelled" : "failed", detail);
}

/** The answer to the CT_DELCOM: the terminal never had the command, or has carried it out. */
function takeNotFound(ledger: Ledger, entry: Entry, { data }: Answer): void {
  const detail = "the terminal could not delete it: it is no longer waiting there";
  if (entry.state !== "delivered" || entry.detail === detail) return;
  enter(ledger, entry, "delivered", detail);
  relayToOrigin(entry, data);
}

function takeResult(ledger: Ledger, entry: Entry, { command, data }: Answer, confirmation: number): void {
  const reading = readAnswer(command, entry.summary);
  const isSame = entry.answer?.confirmation === confirmation;
  // Some terminals say CC_OK on receipt, and again with the result.
  const addsData = isSame && entry.answer?.data === "" && reading.data !== "";
  if ((entry.isSettled || isSame) && !addsData) return;

  const state = OUTCOMES[confirmation] ?? "failed";
  const { name, meaning } = describeConfirmation(confirmation);
  release(ledger, entry);
  if (!entry.history.some((step) => step.state === "delivered")) enter(ledger, entry, "delivered");
  enter(ledger, entry, state, confirmation === Confirmation.ok ? "" : `${name}: ${meaning}`);
  entry.answer = { ...reading, confirmation, atMs: ledger.nowMs };
  entry.isSettled = state !== "delivered";
  relayToOrigin(entry, data);
}

import { Fate } from "@apnk/contracts";
import type { CommandNote } from "@apnk/contracts/bus";
import { ResultCode, resultCodeName } from "@apnk/egts";
import type { Entry, Way } from "./entry.ts";
import type { Ledger } from "./ledger.ts";
import { announce, end, enter, markDelivered, requeue } from "./life.ts";
import { backoffMs } from "./schedule.ts";

// Sending through another node or a platform. Once a peer may have a command, it goes to no one else until that
// peer hands it back, since the terminal could otherwise get it from both.

/** Another vendor's way to say that the terminal is not there. */
const UNKNOWN_UNIT: readonly number[] = [ResultCode.objectNotFound, ResultCode.idNotFound];
const DENIED: readonly number[] = [ResultCode.processingDenied, ResultCode.serviceDenied];

export interface OfferResult {
  /** As in ForwardResponse. */
  fate: number;
  failure: string;
  noneArrived: boolean;
}

export function offer(ledger: Ledger, entry: Entry, way: Way): void {
  entry.attempt++;
  entry.via = way.address;
  entry.tried.push(way.address);
  if (!entry.offeredTo.includes(way.address)) entry.offeredTo.push(way.address);
  entry.custody = { at: "peer", way, offers: 0, checkAtMs: 0 };
  offerAgainIfDue(ledger, entry);
}

export function offerAgainIfDue(ledger: Ledger, entry: Entry): void {
  const { custody } = entry;
  if (custody.at !== "peer" || custody.checkAtMs === undefined || ledger.nowMs < custody.checkAtMs) return;
  custody.offers++;
  custody.checkAtMs = ledger.nowMs + ledger.rules.responseTimeoutMs;
  ledger.errands.push({ kind: "offer", entry, to: custody.way.address });
}

/** `offered` is the entry as it was then. */
export function takeOfferResult(ledger: Ledger, offered: Entry, result: OfferResult): void {
  const entry = ledger.find(offered);
  if (
    entry?.custody.at !== "peer" ||
    entry.attempt !== offered.attempt ||
    entry.custody.checkAtMs === undefined
  )
    return;
  const { custody } = entry;
  const peer = `peer ${custody.way.address}`;
  if (result.fate === Fate.delivered) {
    custody.checkAtMs = undefined;
    if (entry.kind === "deletion") markDelivered(ledger, entry);
    // Later attempts mostly find the terminal still away, and are not worth a step in the history.
    else if (entry.attempt === 1) enter(ledger, entry, "sent", `to ${peer}`);
  } else if (result.fate === Fate.retry) {
    entry.detail = `${peer} cannot be reached: ${result.failure || "the link is busy"}`;
    if (result.noneArrived && custody.offers === 1) takeBack(ledger, entry, entry.detail);
    else custody.checkAtMs = ledger.nowMs + backoffMs(ledger, entry);
  } else {
    const hint = DENIED.includes(result.fate) ? "; its allow for this node may lack commands" : "";
    const detail = `${peer} refused it with ${resultCodeName(result.fate)}${hint}`;
    if (custody.way.isGuess || UNKNOWN_UNIT.includes(result.fate)) takeBack(ledger, entry, detail);
    else end(ledger, entry, "failed", detail);
  }
}

/** An apnk node could not deliver what it was lent, or now could. */
export function takeHandBack(ledger: Ledger, entry: Entry, from: number, note: CommandNote): void {
  const { custody } = entry;
  const isCurrent = custody.at === "peer" && custody.way.address === from && note.attempt === entry.attempt;
  if (isCurrent) takeBack(ledger, entry, note.detail);
  if (!note.reachable) return;
  announce(entry);
  if (entry.custody.at !== "queue") return;
  entry.custody.retryAtMs = 0;
  entry.tried = [];
}

function takeBack(ledger: Ledger, entry: Entry, detail: string): void {
  if (entry.kind !== "deletion") entry.via = undefined;
  requeue(ledger, entry, detail);
}

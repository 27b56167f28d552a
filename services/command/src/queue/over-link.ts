import { cutFile } from "@apnk/commands";
import { ParcelFate, type ParcelReport, type ParcelResult, type TerminalLink } from "@apnk/contracts/bus";
import { ResultCode, resultCodeName } from "@apnk/egts";
import type { Entry, Transfer } from "./entry.ts";
import type { Ledger } from "./ledger.ts";
import { end, enter, markDelivered, requeue } from "./life.ts";

// Sending over the terminal's own link, through the dispatcher that holds it.

const CHECK_POSTING_MS = 2000;
/** A terminal that obeys without a word would otherwise obey until the command expires. */
const MAX_SENDINGS = 10;
/** What a link offers when the terminal gave no BS, and what a file's parts then keep to. */
const UNSTATED_RECORD_BYTES = 65_515;
const MODEST_RECORD_BYTES = 1004;

export function isPaused({ nowMs }: Ledger, entry: Entry, link: TerminalLink): boolean {
  return nowMs < entry.pausedUntilMs && link.loggedInAtMs === entry.lastLinkMs;
}

export function post(ledger: Ledger, entry: Entry, link: TerminalLink): void {
  if (entry.file && !prepareCut(ledger, entry.file, link)) {
    end(ledger, entry, "failed", "the terminal's buffer is too small for this file");
    return;
  }
  const tag = tagOf(entry);
  entry.custody = { at: "link", instance: link.instance, tag, checkAtMs: ledger.nowMs + CHECK_POSTING_MS };
  entry.sendings++;
  entry.lastLinkMs = link.loggedInAtMs;
  entry.pausedUntilMs = 0;
  entry.via = undefined;
  enter(ledger, entry, "sent");
  ledger.errands.push({ kind: "post", entry, link, tag });
}

export function checkPosting(ledger: Ledger, entry: Entry, heldTags: ReadonlyMap<string, boolean>): void {
  const { custody } = entry;
  if (custody.at !== "link" || ledger.nowMs < custody.checkAtMs) return;
  const isHeld = heldTags.get(custody.tag);
  if (isHeld) custody.checkAtMs = ledger.nowMs + CHECK_POSTING_MS;
  else if (isHeld === false) retry(ledger, entry, "its sending was interrupted");
}

export function idOfTag(tag: string): string {
  return tag.split(" ")[0] ?? "";
}

/** A confirmation counts whenever it comes; a failure only if it is of the sending that is in flight. */
export function takeReport(ledger: Ledger, { unitId, tag, instance, result }: ParcelReport): void {
  const entry = ledger.find({ unitId, id: idOfTag(tag) });
  if (!entry || !result || tag !== tagOf(entry)) return;
  const { custody, file } = entry;
  const isInFlight = custody.at === "link" && custody.instance === instance;
  const isConfirmed = result.fate === ParcelFate.PARCEL_FATE_CONFIRMED;
  // The dispatcher has finished with it, so there is nothing to withdraw.
  if (isInFlight) entry.custody = { at: "queue", retryAtMs: 0 };
  if (isConfirmed && file) takePart(ledger, entry, file, result.code);
  else if (isConfirmed) markDelivered(ledger, entry);
  else if (isInFlight) takeFailure(ledger, entry, result);
}

function takeFailure(ledger: Ledger, entry: Entry, { fate, code }: ParcelResult): void {
  const { file } = entry;
  const isRefused = fate === ParcelFate.PARCEL_FATE_REFUSED;
  if (fate === ParcelFate.PARCEL_FATE_UNCONFIRMED) {
    entry.pausedUntilMs = ledger.nowMs + ledger.rules.reconnectMs;
    retry(ledger, entry, "the terminal did not confirm it");
  } else if (isRefused && file?.isResuming) {
    file.cut = undefined;
    requeue(ledger, entry, "the terminal has lost the earlier parts, so it starts again");
  } else if (isRefused) {
    end(ledger, entry, "failed", `the terminal refused it with ${resultCodeName(code)}`);
  } else if (fate === ParcelFate.PARCEL_FATE_TOO_LARGE && !file) {
    end(ledger, entry, "failed", "it is larger than the terminal's buffer");
  } else {
    entry.sendings--;
    if (file) file.isResuming = file.confirmedParts > 0;
    requeue(ledger, entry, "it could not be sent");
  }
}

function retry(ledger: Ledger, entry: Entry, detail: string): void {
  if (entry.file) entry.file.isResuming = entry.file.confirmedParts > 0;
  if (entry.sendings < MAX_SENDINGS) requeue(ledger, entry, detail);
  else end(ledger, entry, "failed", `it was sent ${MAX_SENDINGS} times, and the terminal never confirmed it`);
}

/** The last part's EGTS_PC_OK says that the file is whole, and the others get EGTS_PC_IN_PROGRESS. */
function takePart(ledger: Ledger, entry: Entry, file: Transfer, code: number): void {
  file.confirmedParts++;
  file.isResuming = false;
  entry.sendings = 0;
  if (file.confirmedParts === file.cut?.partCount) {
    markDelivered(ledger, entry);
    if (code !== ResultCode.inProgress) enter(ledger, entry, "succeeded");
  } else if (entry.custody.at !== "none") {
    entry.custody = { at: "queue", retryAtMs: 0 };
  }
}

/** A file goes on where it stopped, unless the terminal's buffer has shrunk. Says whether it can go at all. */
function prepareCut({ rules }: Ledger, file: Transfer, { recordBytes }: TerminalLink): boolean {
  const cut = cutFile(
    file.header,
    file.sizeBytes,
    recordBytes >= UNSTATED_RECORD_BYTES ? MODEST_RECORD_BYTES : recordBytes,
  );
  if (!cut) return false;
  if (file.cut && file.cut.partBytes <= cut.partBytes) return true;
  file.cut = { ...cut, objectId: rules.newNumber() & 0xffff };
  file.confirmedParts = 0;
  file.isResuming = false;
  return true;
}

/** The same for each sending of the same bytes, so that a dispatcher that has seen them confirmed sends no more. */
function tagOf({ id, file }: Entry): string {
  return file ? `${id} ${file.cut?.objectId} ${file.confirmedParts + 1}` : id;
}

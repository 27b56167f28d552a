import { Expiry, summarise } from "@apnk/commands";
import { CommandType, Confirmation, ResultCode } from "@apnk/egts";
import { owe, tellOrigin } from "../queue/debts.ts";
import { type Entry, isAnswerable, type Origin } from "../queue/entry.ts";
import type { Ledger } from "../queue/ledger.ts";
import { cancel, release, requeue } from "../queue/life.ts";
import { hasRoom } from "../queue/schedule.ts";
import { digestOf, type Letter } from "./letters.ts";

// Commands that peers send. An apnk node lends one, with a note. Anyone else gives it, and it is queued here.

/** Other vendors reuse CIDs, so the same bytes are a repeat only for a while. A query is harmless to run twice. */
const REPEAT_WINDOW_MS = { query: 30_000, other: 86_400_000 };

export function takeCommand(ledger: Ledger, letter: Letter, from: number): ResultCode {
  const { arrival, command, data, note } = letter;
  const { unitId, rights } = arrival;
  const summary = summarise(command);
  if (!rights.includes("commands") && !(rights.includes("queries") && summary.isQuery))
    return ResultCode.processingDenied;
  if (command.commandType === CommandType.command && !command.request) return ResultCode.badDataFormat;

  const origin = originOf(letter, from);
  const digest = digestOf(letter);
  const earlier = sentUnder(ledger, unitId, origin).findLast((entry) =>
    isRepeatedBy(ledger, entry, origin, digest),
  );
  if (earlier) return takeRepeat(ledger, earlier, origin);
  if (!hasRoom(ledger, unitId, origin.attempt > 0)) return ResultCode.noResources;

  // A lent command keeps its CID where it can, so that its answer counts at whichever node the terminal gives it.
  const keepsCid = origin.attempt > 0 && !ledger.of(unitId).some(({ cid }) => cid === origin.cid);
  const latestMs = ledger.nowMs + (note?.attempt ? Expiry.longest : summary.expirySeconds) * 1000;
  ledger.add({
    unitId,
    kind: command.commandType === CommandType.command ? "command" : "text",
    cid: keepsCid ? origin.cid : undefined,
    sid: command.sourceId,
    data,
    digest,
    summary,
    sender: `peer ${from}`,
    origin,
    expiresAtMs: note?.attempt ? Math.max(0, Math.min(latestMs, note.expiresAtMs)) : latestMs,
  });
  return ResultCode.ok;
}

/** A peer can delete only what it sent itself. */
export function takeDeletion(ledger: Ledger, letter: Letter, from: number): ResultCode {
  const { arrival, command } = letter;
  const { unitId, rights } = arrival;
  if (!rights.includes("commands") && !rights.includes("queries")) return ResultCode.processingDenied;
  const origin = originOf(letter, from);
  const sender = `peer ${from}`;
  const target = sentUnder(ledger, unitId, origin).findLast(isAnswerable);
  if (target && (cancel(ledger, target, sender) || target.state === "cancelled")) return ResultCode.ok;

  // The entry carries the answer, and stops the command should it have been overtaken on the way.
  const summary = summarise(command);
  const marker = ledger.add({
    unitId,
    kind: "deletion",
    sid: command.sourceId,
    summary,
    sender,
    origin,
    expiresAtMs: ledger.nowMs,
  });
  release(ledger, marker);
  tellOrigin(marker, CommandType.commandConfirmation, Confirmation.notFound);
  return ResultCode.ok;
}

function originOf({ arrival, command, note }: Letter, address: number): Origin {
  return {
    address,
    cid: command.commandId,
    oid: Number(BigInt.asUintN(32, BigInt(arrival.oid))),
    attempt: note?.attempt ?? 0,
    path: [...new Set([...(note?.path ?? []), address])],
  };
}

function sentUnder(ledger: Ledger, unitId: string, { address, cid }: Origin): Entry[] {
  return ledger.of(unitId).filter(({ origin }) => origin?.address === address && origin.cid === cid);
}

function isRepeatedBy({ nowMs }: Ledger, entry: Entry, origin: Origin, digest: string): boolean {
  if (origin.attempt > 0) return entry.kind === "deletion" || entry.digest === digest;
  if (entry.digest !== digest) return false;
  const windowMs = entry.summary.isQuery ? REPEAT_WINDOW_MS.query : REPEAT_WINDOW_MS.other;
  return entry.custody.at !== "none" || nowMs - entry.createdAtMs < windowMs;
}

function takeRepeat(ledger: Ledger, entry: Entry, origin: Origin): ResultCode {
  if (origin.attempt > (entry.origin?.attempt ?? 0)) {
    entry.origin = origin;
    if (entry.custody.at === "origin") requeue(ledger, entry, "");
  }
  if (entry.lastAnswerTold && entry.debts.length === 0) owe(entry, entry.lastAnswerTold);
  return ResultCode.ok;
}

import { readAnswer, type Summary, summarise, textOf } from "@apnk/commands";
import { Source } from "@apnk/contracts/bus";
import { CommandCode, type CommandData, CommandType, Confirmation, ResultCode } from "@apnk/egts";
import { takeAnswer } from "../queue/answers.ts";
import { owe } from "../queue/debts.ts";
import { isAnswerable } from "../queue/entry.ts";
import type { Ledger } from "../queue/ledger.ts";
import { release } from "../queue/life.ts";
import { takeHandBack } from "../queue/over-peer.ts";
import { encodeCommand, toHex } from "../queue/wire.ts";
import { digestOf, type Letter } from "./letters.ts";

// What terminals say, over their own links or through a peer.

const REPEAT_WINDOW_MS = 600_000;
const REPLY_WINDOW_MS = 86_400_000;

/** Only the unit's own terminal, or a peer that was offered the command, can answer it. */
export function takeConfirmation(ledger: Ledger, letter: Letter): ResultCode {
  const { arrival, command, data, note } = letter;
  const { unitId, cameFrom } = arrival;
  const entry = ledger
    .of(unitId)
    .findLast((candidate) => candidate.cid === command.commandId && isAnswerable(candidate));
  const mayAnswer =
    entry &&
    (cameFrom === undefined
      ? entry.lastLinkMs !== undefined || entry.attempt > 0 || entry.isBySms
      : entry.offeredTo.includes(cameFrom));
  if (!mayAnswer) {
    // Refusing an answer that nothing awaits would only make the terminal repeat it.
    return command.reply?.code === CommandCode.EGTS_SELF_TEST_RESULT
      ? takeMessage(ledger, letter)
      : ResultCode.ok;
  }
  if (cameFrom !== undefined && note?.attempt) takeHandBack(ledger, entry, cameFrom, note);
  // A node has no say of its own once another has the command.
  else if (!note?.detail || entry.via === undefined || entry.via === cameFrom)
    takeAnswer(ledger, entry, { command, data, verdict: note?.detail });
  return ResultCode.ok;
}

/** It is kept here, and passed on to the unit's home and to the peer that wrote to the driver last. */
export function takeMessage(ledger: Ledger, letter: Letter): ResultCode {
  const { arrival, command, data } = letter;
  const { unitId, cameFrom, home } = arrival;
  if (cameFrom !== undefined && !arrival.rights.includes("data")) return ResultCode.processingDenied;
  if (arrival.source === Source.SOURCE_TERMINAL && command.commandType === CommandType.messageFromTerminal)
    confirm(ledger, unitId, command);

  const { nowMs } = ledger;
  const digest = digestOf(letter);
  const queue = ledger.of(unitId);
  const isRepeat = queue.some(
    (entry) =>
      entry.kind === "incoming" && entry.digest === digest && nowMs - entry.createdAtMs < REPEAT_WINDOW_MS,
  );
  if (isRepeat) return ResultCode.ok;

  const writer = queue.findLast(
    ({ kind, createdAtMs }) => kind === "text" && nowMs - createdAtMs < REPLY_WINDOW_MS,
  )?.origin;
  const entry = ledger.add({
    unitId,
    kind: "incoming",
    cid: command.commandId,
    digest,
    summary: summaryOf(command),
    sender: "",
    expiresAtMs: nowMs,
  });
  release(ledger, entry);
  for (const to of new Set([home, writer?.address])) {
    if (to !== undefined && to !== cameFrom)
      owe(entry, { to, data, oid: to === writer?.address ? writer.oid : undefined });
  }
  return ResultCode.ok;
}

function confirm(ledger: Ledger, unitId: string, { commandId, sourceId }: CommandData): void {
  const data = encodeCommand({
    commandType: CommandType.messageConfirmation,
    confirmation: Confirmation.ok,
    commandId,
    sourceId,
  });
  ledger.errands.push({ kind: "reply", unitId, data: Buffer.from(data, "hex") });
}

function summaryOf(command: CommandData): Summary {
  const summary = summarise(command);
  if (command.reply)
    return {
      ...summary,
      name: "EGTS_SELF_TEST_RESULT",
      text: String(readAnswer(command, summary).value ?? ""),
    };
  return textOf(command) === undefined
    ? { ...summary, value: toHex(command.data ?? new Uint8Array()) }
    : summary;
}

import { hash } from "node:crypto";
import { type Arrival, CommandNote } from "@apnk/contracts/bus";
import {
  type CommandData,
  decodeSubrecord,
  EgtsError,
  type ProtocolVersion,
  type RecordSpan,
  ResultCode,
  scanRecords,
  scanSubrecords,
} from "@apnk/egts";
import { toHex } from "../queue/wire.ts";

const MAX_DETAIL_LENGTH = 300;
const MAX_PATH_LENGTH = 32;

/** A COMMAND_DATA that has come in. */
export interface Letter {
  arrival: Arrival;
  command: CommandData;
  /** The whole subrecord. */
  data: string;
  note: CommandNote | undefined;
}

/** A record's letters, or the code to refuse it with. */
export type Contents = Letter[] | ResultCode;

export function openArrival(arrival: Arrival): Contents[] {
  const { records, notes } = arrival;
  const version: ProtocolVersion = arrival.protocolVersion === 2 ? 2 : 1;
  return scanRecords(records, 0, records.length, version).map((record, place) => {
    try {
      return openRecord(arrival, record, version, readNote(notes[place]));
    } catch (error) {
      if (error instanceof EgtsError) return error.code;
      throw error;
    }
  });
}

export function digestOf({ data }: Letter): string {
  return hash("sha256", data, "base64");
}

/** Its subrecords say what a record is, since the standards disagree on the numbers of COMMANDS and FIRMWARE. */
function openRecord(
  arrival: Arrival,
  record: RecordSpan,
  version: ProtocolVersion,
  note: CommandNote | undefined,
): Contents {
  const { records: bytes } = arrival;
  const letters: Letter[] = [];
  for (const span of scanSubrecords(bytes, record.dataStart, record.end)) {
    const command = decodeSubrecord(bytes, span, record.recipientService, version);
    if (command.kind === "malformed") return command.code;
    if (command.kind === "servicePartData" || command.kind === "serviceFullData")
      return ResultCode.serviceDenied;
    if (command.kind === "commandData")
      letters.push({ arrival, command, data: toHex(bytes.subarray(span.start, span.end)), note });
  }
  return letters;
}

function readNote(bytes: Uint8Array | undefined): CommandNote | undefined {
  if (!bytes) return undefined;
  try {
    const note = CommandNote.decode(bytes);
    if (note.path.length <= MAX_PATH_LENGTH && Number.isFinite(note.expiresAtMs))
      return { ...note, detail: note.detail.slice(0, MAX_DETAIL_LENGTH) };
  } catch {
    // A command without its note would lose its expiry, so the record is refused whole.
  }
  throw new EgtsError(ResultCode.badDataFormat, 0, "the note is not valid");
}

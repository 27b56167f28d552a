import {
  decodeSubrecord,
  EgtsError,
  type Header,
  type PacketResponse,
  PacketType,
  type ProtocolVersion,
  type RecordSpan,
  readBody,
  Service,
  type Subrecord,
  type SubrecordSpan,
  SubrecordType,
  scanRecords,
  scanSubrecords,
} from "@apnk/egts";
import type { Frame } from "./framer.ts";

/** An EGTS_SR_RECORD_RESPONSE. */
export interface Confirmation {
  rn: number;
  status: number;
}

/** What a packet says about packets and records that were sent to its sender. */
export interface Answer {
  response: PacketResponse | undefined;
  confirmations: Confirmation[];
}

export interface ReceivedPacket {
  header: Header;
  bytes: Uint8Array;
  version: ProtocolVersion;
  /** Those that carry data. Records of nothing but confirmations are in `answer`. */
  records: RecordSpan[];
  answer: Answer | undefined;
}

const CONFIRMATION_BYTES = 3;

/** Steps 5 to 9 of the receive algorithm. Throws an EgtsError with the code to answer. */
export function openFrame({ header, bytes }: Frame, version: ProtocolVersion): ReceivedPacket {
  const { response, recordsStart, recordsEnd } = readBody(bytes, header);
  const records = scanRecords(bytes, recordsStart, recordsEnd, version);
  const packet: ReceivedPacket = { header, bytes, version, records, answer: undefined };
  const isResponse = header.type === PacketType.response;
  if (!isResponse && records.every((record) => isPlainTeledata(bytes, record))) return packet;

  const confirmations: Confirmation[] = [];
  packet.records = records.filter((record) => !takeConfirmations(bytes, record, confirmations));
  if (response || confirmations.length > 0) packet.answer = { response, confirmations };
  return packet;
}

/** A record's subrecords; undefined when they overrun it. */
export function subrecordsOf(
  { bytes, version }: ReceivedPacket,
  record: RecordSpan,
): Subrecord[] | undefined {
  return spansOf(bytes, record)?.map((span) =>
    decodeSubrecord(bytes, span, record.recipientService, version),
  );
}

/** Nearly all traffic, and not worth looking into here. */
function isPlainTeledata(bytes: Uint8Array, record: RecordSpan): boolean {
  return (
    record.recipientService === Service.teledata && bytes[record.dataStart] !== SubrecordType.recordResponse
  );
}

/** Adds the record's confirmations to the list, and says whether it held nothing else. */
function takeConfirmations(bytes: Uint8Array, record: RecordSpan, confirmations: Confirmation[]): boolean {
  const spans = spansOf(bytes, record) ?? [];
  let taken = 0;
  for (const { type, dataStart, end } of spans) {
    if (type !== SubrecordType.recordResponse || end - dataStart < CONFIRMATION_BYTES) continue;
    const rn = (bytes[dataStart] ?? 0) | ((bytes[dataStart + 1] ?? 0) << 8);
    confirmations.push({ rn, status: bytes[dataStart + 2] ?? 0 });
    taken++;
  }
  return taken > 0 && taken === spans.length;
}

function spansOf(bytes: Uint8Array, record: RecordSpan): SubrecordSpan[] | undefined {
  try {
    return scanSubrecords(bytes, record.dataStart, record.end);
  } catch (error) {
    if (error instanceof EgtsError) return undefined;
    throw error;
  }
}

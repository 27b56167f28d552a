import type { OutboundRecord } from "@apnk/contracts/bus";
import {
  convertSubrecords,
  MAX_PACKET_BYTES,
  type ProtocolVersion,
  RecordFlag,
  type RecordSpan,
  SubrecordType,
  scanRecords,
  scanSubrecords,
} from "@apnk/egts";
import type { OutgoingRecord } from "@apnk/link";
import {
  NAME_BYTES,
  NAMES_RECORD_BYTES,
  type Names,
  NOTE_OVERHEAD_BYTES,
  writeNames,
} from "../unit-names.ts";

/** A routed header and the data's checksum. */
const PACKET_OVERHEAD_BYTES = 18;
/** With a 64-bit OID, EVID and TM. */
const RECORD_HEADER_BYTES = 23;
/** What version 02 adds to a position. */
const CELL_BYTES = 10;
const RPP_BITS = 0x18;

/** A record on its way out. */
export interface Outbound {
  /** Its place in the request. */
  index: number;
  source: OutboundRecord;
  span: RecordSpan;
  hasPosition: boolean;
  /** The most that it can take in a packet of either version. */
  bytes: number;
}

function versionOf({ protocolVersion }: OutboundRecord): ProtocolVersion {
  return protocolVersion === 2 ? 2 : 1;
}

export function readOutbound(source: OutboundRecord, index: number): Outbound {
  const { record } = source;
  const [span] = scanRecords(record, 0, record.length, versionOf(source)) as [RecordSpan];
  const subrecords = scanSubrecords(record, span.dataStart, span.end);
  const positions = subrecords.reduce(
    (count, { type }) => count + (type === SubrecordType.posData ? 1 : 0),
    0,
  );
  const noteBytes = source.note?.length ? source.note.length + NOTE_OVERHEAD_BYTES : 0;
  const bytes = RECORD_HEADER_BYTES + span.end - span.dataStart + positions * CELL_BYTES + noteBytes;
  return { index, source, span, hasPosition: positions > 0, bytes };
}

export function fitsAPacket({ bytes }: Outbound): boolean {
  return PACKET_OVERHEAD_BYTES + bytes + NAMES_RECORD_BYTES + NAME_BYTES <= MAX_PACKET_BYTES;
}

/** Groups records into packets of at most `packetBytes`, in order. A larger record goes alone. */
export function pack(records: readonly Outbound[], packetBytes: number): Outbound[][] {
  const packets: Outbound[][] = [];
  let room = 0;
  for (const record of records) {
    const bytes = record.bytes + (record.source.unitId === "" ? 0 : NAME_BYTES);
    if (bytes > room) {
      packets.push([]);
      room = packetBytes - PACKET_OVERHEAD_BYTES - NAMES_RECORD_BYTES;
    }
    packets.at(-1)?.push(record);
    room -= bytes;
  }
  return packets;
}

/** The records as another platform should see them, followed by their units' names and their notes if a node needs any. */
export function toOutgoing(
  records: readonly Outbound[],
  version: ProtocolVersion,
  isForNode: boolean,
): OutgoingRecord[] {
  const outgoing = records.map((record) => rewrite(record, version));
  if (!isForNode) return outgoing;
  const names: Names = { unitIds: new Map(), notes: new Map() };
  for (const [place, { source }] of records.entries()) {
    if (source.unitId !== "") names.unitIds.set(source.oid, source.unitId);
    if (source.note?.length) names.notes.set(place, source.note);
  }
  if (names.unitIds.size + names.notes.size > 0) outgoing.push(writeNames(names));
  return outgoing;
}

/** Annex 5, item 2: the OID is filled in, and SSOD or RSOD says at which end the terminal is. */
function rewrite({ source, span, hasPosition }: Outbound, version: ProtocolVersion): OutgoingRecord {
  return {
    flags:
      (source.toDevice ? RecordFlag.recipientOnDevice : RecordFlag.sourceOnDevice) | (span.flags & RPP_BITS),
    oid: source.oid,
    evid: span.evid,
    time: span.time ?? (hasPosition ? undefined : source.time || undefined),
    sourceService: span.sourceService,
    recipientService: span.recipientService,
    data: convertSubrecords(source.record.subarray(span.dataStart, span.end), versionOf(source), version),
  };
}

import {
  decodePacket,
  EgtsError,
  type Header,
  type Packet,
  type ProtocolVersion,
  readBody,
  readHeader,
  resultCodeName,
  type Subrecord,
  scanRecords,
  scanSubrecords,
} from "@apnk/egts";
import { type ByteRange, concealSubrecord } from "./concealed-subrecord.ts";
import { packetToTree } from "./tree.ts";

const CHECKSUM_BYTES = 2;
/** PRV 1, any SKID and flags, and one of the two header lengths. */
const LIKE_A_HEADER = /^01.{4}(0b|10)/;
const OPENING_BYTES = 4;

export interface ConcealedPacket {
  /** Each hidden byte is `**`. */
  hex: string;
  decoded: string;
}

/** A whole packet with a sound header, in a form that anyone who may watch its sender can be shown. */
export function concealPacket(bytes: Uint8Array, version: ProtocolVersion): ConcealedPacket {
  let packet: Packet;
  try {
    packet = decodePacket(bytes, { version });
  } catch (error) {
    if (!(error instanceof EgtsError)) throw error;
    // Nothing says where its secrets are. The error's own words may quote the checksum.
    const fault = `${resultCodeName(error.code)} at byte ${error.offset}`;
    return { hex: concealFragment(bytes), decoded: `A packet that cannot be read: ${fault}` };
  }

  const { views, hidden } = concealSubrecords(bytes, packet, version);
  // A short PIN could be worked out from the checksum.
  if (hidden.length > 0) hidden.push([bytes.length - CHECKSUM_BYTES, bytes.length]);
  return {
    hex: toHex(bytes, hidden),
    decoded: packetToTree(packet, undefined, (subrecord) => views.get(subrecord) ?? {}),
  };
}

/** The hex of bytes that are no readable packet: their header, as far as it can be trusted, and nothing else. */
export function concealFragment(bytes: Uint8Array): string {
  return toHex(bytes, [[trustedLength(bytes), bytes.length]]);
}

/** Without a sound checksum, what looks like a header may be the middle of a login. */
function trustedLength(bytes: Uint8Array): number {
  const opening = LIKE_A_HEADER.test(toHex(bytes.subarray(0, OPENING_BYTES), [])) ? OPENING_BYTES : 0;
  try {
    return readHeader(bytes)?.headerLength ?? opening;
  } catch (error) {
    if (error instanceof EgtsError) return opening;
    throw error;
  }
}

function concealSubrecords(
  bytes: Uint8Array,
  packet: Packet,
  version: ProtocolVersion,
): { views: Map<Subrecord, object>; hidden: ByteRange[] } {
  const views = new Map<Subrecord, object>();
  const hidden: ByteRange[] = [];
  const { recordsStart, recordsEnd } = readBody(bytes, readHeader(bytes) as Header);
  for (const [recordIndex, record] of scanRecords(bytes, recordsStart, recordsEnd, version).entries()) {
    for (const [index, span] of scanSubrecords(bytes, record.dataStart, record.end).entries()) {
      const subrecord = packet.records[recordIndex]?.subrecords[index] as Subrecord;
      const concealed = concealSubrecord(subrecord, span, record.recipientService);
      views.set(subrecord, concealed.view);
      hidden.push(...concealed.hidden.filter(([start, end]) => start < end));
    }
  }
  return { views, hidden };
}

function toHex(bytes: Uint8Array, hidden: readonly ByteRange[]): string {
  const digits = Buffer.from(Buffer.from(bytes).toString("hex"));
  for (const [start, end] of hidden) digits.fill("*", start * 2, end * 2);
  return digits.toString();
}

import type { Priority } from "../codes/protocol.ts";
import { ResultCode } from "../codes/result-code.ts";
import { EgtsError } from "../error.ts";
import { crc8, crc16 } from "../wire/crc.ts";
import { getU8, getU16, setU16 } from "../wire/integers.ts";
import { setParts, totalLength } from "../wire/parts.ts";
import { checkInteger, checkLength, MAX_U8, MAX_U16 } from "../wire/range.ts";

/** Annex 6, 5.3. */
export const MAX_PACKET_BYTES = 65_535;

export interface Route {
  /** The node that made the packet. */
  pra: number;
  /** The node it is for. */
  rca: number;
  ttl: number;
}

export interface Header {
  pid: number;
  /** PT: a `PacketType`, unless the sender is at fault. */
  type: number;
  priority: Priority;
  route: Route | undefined;
  skid: number;
  /** ENA; 0 is none. */
  encryption: number;
  compressed: boolean;
  headerEncoding: number;
  headerLength: number;
  /** FDL: the size of SFRD. */
  dataLength: number;
  /** Header, SFRD and its checksum together. */
  packetLength: number;
}

/** The header fields a sender chooses. Those left out are zero. */
export interface PacketHead {
  pid: number;
  type: number;
  priority: Priority;
  route?: Route | undefined;
  skid?: number | undefined;
  encryption?: number | undefined;
  compressed?: boolean | undefined;
  headerEncoding?: number | undefined;
}

/** Where each field starts (annex 6, table 3). HCS is the last byte of the header. */
export const HeaderField = {
  prv: 0,
  skid: 1,
  flags: 2,
  hl: 3,
  he: 4,
  fdl: 5,
  pid: 7,
  pt: 9,
  pra: 10,
  rca: 12,
  ttl: 14,
} as const;

const TRANSPORT_VERSION = 1;
const PLAIN_HEADER_BYTES = 11;
const ROUTED_HEADER_BYTES = 16;
const DATA_CRC_BYTES = 2;

const PREFIX_SHIFT = 6;
const ROUTED = 0x20;
const ENCRYPTION_SHIFT = 3;
const COMPRESSED = 0x04;
const TWO_BITS = 0x03;

/**
 * Reads the header at `offset`, or returns undefined while more bytes are needed. Each check runs as soon
 * as its bytes are there. After an error the packet's length is unknown, so a stream cannot be resumed.
 */
export function readHeader(bytes: Uint8Array, offset = 0): Header | undefined {
  const available = bytes.length - offset;
  checkOpening(bytes, offset, available);
  if (available < PLAIN_HEADER_BYTES) return undefined;
  const headerLength = getU8(bytes, offset + HeaderField.hl);
  if (available < headerLength) return undefined;
  checkHeaderCrc(bytes, offset, headerLength);

  const flags = getU8(bytes, offset + HeaderField.flags);
  const routed = (flags & ROUTED) !== 0;
  if (routed !== (headerLength === ROUTED_HEADER_BYTES)) {
    const message = `header length ${headerLength} contradicts RTE=${Number(routed)}`;
    throw new EgtsError(ResultCode.badHeaderFormat, offset + HeaderField.hl, message);
  }

  const dataLength = getU16(bytes, offset + HeaderField.fdl);
  const packetLength = packetLengthOf(headerLength, dataLength);
  if (packetLength > MAX_PACKET_BYTES) {
    const message = `the packet would be ${packetLength} bytes long; the limit is ${MAX_PACKET_BYTES}`;
    throw new EgtsError(ResultCode.badDataLength, offset + HeaderField.fdl, message);
  }

  return {
    pid: getU16(bytes, offset + HeaderField.pid),
    type: getU8(bytes, offset + HeaderField.pt),
    priority: (flags & TWO_BITS) as Priority,
    route: routed ? readRoute(bytes, offset) : undefined,
    skid: getU8(bytes, offset + HeaderField.skid),
    encryption: (flags >> ENCRYPTION_SHIFT) & TWO_BITS,
    compressed: (flags & COMPRESSED) !== 0,
    headerEncoding: getU8(bytes, offset + HeaderField.he),
    headerLength,
    dataLength,
    packetLength,
  };
}

/** Makes a packet whose SFRD is `parts` joined. For a RESPONSE, the first part is RPID and the result. */
export function writePacket(head: PacketHead, parts: readonly ArrayLike<number>[]): Uint8Array {
  const dataLength = totalLength(parts);
  const headerLength = head.route === undefined ? PLAIN_HEADER_BYTES : ROUTED_HEADER_BYTES;
  const packetLength = checkLength("the packet", packetLengthOf(headerLength, dataLength), MAX_PACKET_BYTES);

  const bytes = new Uint8Array(packetLength);
  writeHeader(bytes, head, headerLength, dataLength);
  setParts(bytes, headerLength, parts);
  const dataEnd = headerLength + dataLength;
  if (dataLength > 0) setU16(bytes, dataEnd, crc16(bytes, headerLength, dataEnd));
  return bytes;
}

/** A copy of a routed packet with only TTL and HCS changed (annex 6, 5.19). */
export function withTtl(packetBytes: Uint8Array, ttl: number): Uint8Array {
  if (packetBytes.length < ROUTED_HEADER_BYTES || packetBytes[HeaderField.hl] !== ROUTED_HEADER_BYTES) {
    throw new EgtsError(ResultCode.badHeaderFormat, HeaderField.hl, "the packet has no route, so no TTL");
  }
  const copy = new Uint8Array(packetBytes);
  copy[HeaderField.ttl] = checkInteger("ttl", ttl, MAX_U8);
  sealHeader(copy, ROUTED_HEADER_BYTES);
  return copy;
}

function packetLengthOf(headerLength: number, dataLength: number): number {
  return headerLength + dataLength + (dataLength > 0 ? DATA_CRC_BYTES : 0);
}

function checkOpening(bytes: Uint8Array, offset: number, available: number): void {
  if (available <= HeaderField.prv) return;
  const version = getU8(bytes, offset + HeaderField.prv);
  if (version !== TRANSPORT_VERSION) {
    const message = `the transport version (PRV) is ${version}, not ${TRANSPORT_VERSION}`;
    throw new EgtsError(ResultCode.unsupportedProtocol, offset + HeaderField.prv, message);
  }

  if (available <= HeaderField.flags) return;
  const prefix = getU8(bytes, offset + HeaderField.flags) >> PREFIX_SHIFT;
  if (prefix !== 0) {
    const message = `the header prefix (PRF) is ${prefix}, not 0`;
    throw new EgtsError(ResultCode.unsupportedProtocol, offset + HeaderField.flags, message);
  }

  if (available <= HeaderField.hl) return;
  const length = getU8(bytes, offset + HeaderField.hl);
  if (length !== PLAIN_HEADER_BYTES && length !== ROUTED_HEADER_BYTES) {
    const message = `the header length (HL) is ${length}, not ${PLAIN_HEADER_BYTES} or ${ROUTED_HEADER_BYTES}`;
    throw new EgtsError(ResultCode.badHeaderFormat, offset + HeaderField.hl, message);
  }
}

function checkHeaderCrc(bytes: Uint8Array, offset: number, headerLength: number): void {
  const crcAt = offset + headerLength - 1;
  const sent = getU8(bytes, crcAt);
  const computed = crc8(bytes, offset, crcAt);
  if (sent !== computed) {
    const message = `the header checksum is 0x${sent.toString(16)}, but its bytes give 0x${computed.toString(16)}`;
    throw new EgtsError(ResultCode.headerCrcError, crcAt, message);
  }
}

function readRoute(bytes: Uint8Array, offset: number): Route {
  return {
    pra: getU16(bytes, offset + HeaderField.pra),
    rca: getU16(bytes, offset + HeaderField.rca),
    ttl: getU8(bytes, offset + HeaderField.ttl),
  };
}

function writeHeader(bytes: Uint8Array, head: PacketHead, headerLength: number, dataLength: number): void {
  const { route } = head;
  bytes[HeaderField.prv] = TRANSPORT_VERSION;
  bytes[HeaderField.skid] = checkInteger("skid", head.skid ?? 0, MAX_U8);
  bytes[HeaderField.flags] =
    (route === undefined ? 0 : ROUTED) |
    (checkInteger("encryption", head.encryption ?? 0, TWO_BITS) << ENCRYPTION_SHIFT) |
    (head.compressed ? COMPRESSED : 0) |
    checkInteger("priority", head.priority, TWO_BITS);
  bytes[HeaderField.hl] = headerLength;
  bytes[HeaderField.he] = checkInteger("headerEncoding", head.headerEncoding ?? 0, MAX_U8);
  setU16(bytes, HeaderField.fdl, dataLength);
  setU16(bytes, HeaderField.pid, checkInteger("pid", head.pid, MAX_U16));
  bytes[HeaderField.pt] = checkInteger("type", head.type, MAX_U8);
  if (route !== undefined) {
    setU16(bytes, HeaderField.pra, checkInteger("route.pra", route.pra, MAX_U16));
    setU16(bytes, HeaderField.rca, checkInteger("route.rca", route.rca, MAX_U16));
    bytes[HeaderField.ttl] = checkInteger("route.ttl", route.ttl, MAX_U8);
  }
  sealHeader(bytes, headerLength);
}

function sealHeader(bytes: Uint8Array, headerLength: number): void {
  bytes[headerLength - 1] = crc8(bytes, 0, headerLength - 1);
}

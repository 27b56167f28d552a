import { PacketType, type Priority, type ProtocolVersion } from "./codes/protocol.ts";
import { ResultCode } from "./codes/result-code.ts";
import { type PacketResponse, readBody } from "./envelope/body.ts";
import { type Header, type PacketHead, readHeader, writePacket } from "./envelope/header.ts";
import { RecordFlag, type RecordSpan, scanRecords, scanSubrecords, writeRecord } from "./envelope/record.ts";
import { EgtsError } from "./error.ts";
import { decodeSubrecord, encodeSubrecords, type Subrecord } from "./subrecords/subrecord.ts";
import { bitIf, isSet } from "./wire/flags.ts";
import { setU16 } from "./wire/integers.ts";
import { badValue, checkInteger, MAX_U8, MAX_U16 } from "./wire/range.ts";

export interface ServiceRecord {
  rn: number;
  /** A `Service`. */
  sourceService: number;
  /** A `Service`; it decides what the subrecords' types mean. */
  recipientService: number;
  /** SSOD */
  sourceOnDevice?: boolean;
  /** RSOD */
  recipientOnDevice?: boolean;
  /** RPP */
  priority?: Priority;
  /** GRP. GOST 33465 has a third bit of RPP here, and senders set it freely: do not rely on it. */
  group?: boolean;
  oid?: bigint;
  evid?: number;
  /** TM, in Unix seconds. */
  time?: number;
  subrecords: Subrecord[];
}

export interface Packet extends PacketHead {
  /** In a RESPONSE, unless it has no data at all. */
  response?: PacketResponse | undefined;
  /** In a SIGNED_APPDATA, unless it has no data at all. */
  signature?: Uint8Array | undefined;
  records: ServiceRecord[];
}

export interface CodecOptions {
  /** 1 if left out. */
  version?: ProtocolVersion | undefined;
}

const GROUP = 0x20;
const PRIORITY_SHIFT = 3;
const MAX_PRIORITY = 0x03;

/** Decodes exactly one packet. A subrecord with a bad body does not fail it, but comes back as "malformed". */
export function decodePacket(bytes: Uint8Array, { version = 1 }: CodecOptions = {}): Packet {
  const header = readWholeHeader(bytes);
  const { response, signature, recordsStart, recordsEnd } = readBody(bytes, header);
  const spans = scanRecords(bytes, recordsStart, recordsEnd, version);
  return {
    pid: header.pid,
    type: header.type,
    priority: header.priority,
    route: header.route,
    skid: header.skid || undefined,
    encryption: header.encryption || undefined,
    compressed: header.compressed || undefined,
    headerEncoding: header.headerEncoding || undefined,
    response,
    signature: signature && new Uint8Array(signature),
    records: spans.map((span) => decodeRecord(bytes, span, version)),
  };
}

export function encodePacket(packet: Packet, { version = 1 }: CodecOptions = {}): Uint8Array {
  const { response, signature, records } = packet;
  const parts = records.map((record) => encodeRecord(record, version));
  if (records.length > 0 || response !== undefined || signature !== undefined) checkCanCarryData(packet);
  if (response !== undefined) parts.unshift(encodeResponse(response));
  if (signature !== undefined) parts.unshift(u16Bytes("signature.length", signature.length), signature);
  return writePacket(packet, parts);
}

function readWholeHeader(bytes: Uint8Array): Header {
  const header = readHeader(bytes);
  if (header === undefined) {
    throw new EgtsError(ResultCode.badDataLength, bytes.length, "the packet is cut short within its header");
  }
  if (bytes.length > header.packetLength) {
    const message = `the packet is ${header.packetLength} bytes long, but ${bytes.length} were given`;
    throw new EgtsError(ResultCode.badDataLength, header.packetLength, message);
  }
  return header;
}

function decodeRecord(bytes: Uint8Array, span: RecordSpan, version: ProtocolVersion): ServiceRecord {
  const { flags, recipientService } = span;
  return {
    rn: span.rn,
    sourceService: span.sourceService,
    recipientService,
    sourceOnDevice: isSet(flags, RecordFlag.sourceOnDevice),
    recipientOnDevice: isSet(flags, RecordFlag.recipientOnDevice),
    priority: ((flags >> PRIORITY_SHIFT) & MAX_PRIORITY) as Priority,
    group: isSet(flags, GROUP) || undefined,
    oid: span.oid === undefined ? undefined : BigInt(span.oid),
    evid: span.evid,
    time: span.time,
    subrecords: scanSubrecords(bytes, span.dataStart, span.end).map((subrecord) =>
      decodeSubrecord(bytes, subrecord, recipientService, version),
    ),
  };
}

function encodeRecord(record: ServiceRecord, version: ProtocolVersion): Uint8Array {
  const flags =
    bitIf(record.sourceOnDevice, RecordFlag.sourceOnDevice) |
    bitIf(record.recipientOnDevice, RecordFlag.recipientOnDevice) |
    bitIf(record.group, GROUP) |
    (checkInteger("priority", record.priority ?? 0, MAX_PRIORITY) << PRIORITY_SHIFT);
  return writeRecord({ ...record, flags }, encodeSubrecords(record.subrecords, version), version);
}

/** Refuses what `decodePacket` would refuse or read as something else. */
function checkCanCarryData({ type, encryption, compressed, response, signature }: Packet): void {
  checkInteger("type", type, PacketType.signedAppData);
  if (encryption) throw badValue("encryption", "must be 0: the standard defines no cipher");
  if (compressed) throw badValue("compressed", "must be false: the standard defines no method");
  if ((type === PacketType.response) !== (response !== undefined)) {
    throw badValue("response", "must be set in a RESPONSE and in no other packet");
  }
  if ((type === PacketType.signedAppData) !== (signature !== undefined)) {
    throw badValue("signature", "must be set in a SIGNED_APPDATA and in no other packet");
  }
}

function encodeResponse({ rpid, result }: PacketResponse): Uint8Array {
  return Uint8Array.of(...u16Bytes("response.rpid", rpid), checkInteger("response.result", result, MAX_U8));
}

function u16Bytes(field: string, value: number): Uint8Array {
  const bytes = new Uint8Array(2);
  setU16(bytes, 0, checkInteger(field, value, MAX_U16));
  return bytes;
}

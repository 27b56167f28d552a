import type { ProtocolVersion } from "../codes/protocol.ts";
import { ResultCode } from "../codes/result-code.ts";
import { EgtsError } from "../error.ts";
import { getU8, getU16, getU32, getU64, setU16, setU32, setU64 } from "../wire/integers.ts";
import { checkId, checkInteger, checkLength, MAX_U8, MAX_U16, MAX_U32 } from "../wire/range.ts";
import { EGTS_EPOCH, toEgtsTime } from "../wire/time.ts";

/** SSOD and RSOD in RFL: that end is on the terminal, or on the platform that logged in. */
export const RecordFlag = { sourceOnDevice: 0x80, recipientOnDevice: 0x40 } as const;

/** A record's header, and where the record lies in the bytes that were scanned. */
export interface RecordSpan {
  start: number;
  /** Where its subrecords begin. */
  dataStart: number;
  end: number;
  rn: number;
  /** The RFL byte. */
  flags: number;
  /** A number in version 01, a bigint in version 02. */
  oid: bigint | number | undefined;
  evid: number | undefined;
  /** TM, in Unix seconds. */
  time: number | undefined;
  sourceService: number;
  recipientService: number;
}

export interface RecordHead {
  rn: number;
  /** The RFL byte. Its three presence bits are ignored: they follow the fields below. */
  flags: number;
  oid?: bigint | number | undefined;
  evid?: number | undefined;
  /** Unix seconds. */
  time?: number | undefined;
  sourceService: number;
  recipientService: number;
}

export interface SubrecordSpan {
  type: number;
  start: number;
  /** Where its body begins, after SRT and SRL. */
  dataStart: number;
  end: number;
}

export const SUBRECORD_HEADER_BYTES = 3;

const HAS_OID = 0x01;
const HAS_EVID = 0x02;
const HAS_TIME = 0x04;
const PRESENCE_BITS = HAS_OID | HAS_EVID | HAS_TIME;

// RL, RN and RFL come first, then the optional fields, then SST and RST.
const RN_AT = 2;
const FLAGS_AT = 4;
const OPTIONAL_FIELDS_AT = 5;
const SHORTEST_HEADER_BYTES = 7;

/** Finds the records that fill `bytes` from `start` to `end`. */
export function scanRecords(
  bytes: Uint8Array,
  start: number,
  end: number,
  version: ProtocolVersion,
): RecordSpan[] {
  checkBounds(bytes, start, end);
  const records: RecordSpan[] = [];
  for (let at = start; at < end; ) {
    const record = readRecord(bytes, at, end, version);
    records.push(record);
    at = record.end;
  }
  return records;
}

/** Finds the subrecords that fill `bytes` from `start` to `end`. With `onlyType`, others are checked and passed over. */
export function scanSubrecords(
  bytes: Uint8Array,
  start: number,
  end: number,
  onlyType?: number,
): SubrecordSpan[] {
  checkBounds(bytes, start, end);
  const subrecords: SubrecordSpan[] = [];
  for (let at = start; at < end; ) {
    const dataStart = at + SUBRECORD_HEADER_BYTES;
    if (dataStart > end) throw overrun("a subrecord's header", at, dataStart - end, "record");
    const type = getU8(bytes, at);
    const dataEnd = dataStart + getU16(bytes, at + 1);
    if (dataEnd > end) throw overrun(`a subrecord of type ${type}`, at, dataEnd - end, "record");
    if (type === (onlyType ?? type)) subrecords.push({ type, start: at, dataStart, end: dataEnd });
    at = dataEnd;
  }
  return subrecords;
}

/** Makes a record whose subrecords are `data`. */
export function writeRecord(head: RecordHead, data: Uint8Array, version: ProtocolVersion): Uint8Array {
  const { oid, evid, time } = head;
  const flags =
    (checkInteger("flags", head.flags, MAX_U8) & ~PRESENCE_BITS) |
    (oid === undefined ? 0 : HAS_OID) |
    (evid === undefined ? 0 : HAS_EVID) |
    (time === undefined ? 0 : HAS_TIME);
  const dataLength = checkLength("the record's data", data.length, MAX_U16);

  const bytes = new Uint8Array(headerLengthOf(flags, version) + dataLength);
  setU16(bytes, 0, dataLength);
  setU16(bytes, RN_AT, checkInteger("rn", head.rn, MAX_U16));
  bytes[FLAGS_AT] = flags;
  let at = OPTIONAL_FIELDS_AT;
  if (oid !== undefined) {
    if (version === 1) setU32(bytes, at, Number(checkId("oid", oid, version)));
    else setU64(bytes, at, checkId("oid", oid, version));
    at += oidLengthOf(version);
  }
  if (evid !== undefined) {
    setU32(bytes, at, checkInteger("evid", evid, MAX_U32));
    at += 4;
  }
  if (time !== undefined) {
    setU32(bytes, at, toEgtsTime("time", time));
    at += 4;
  }
  bytes[at] = checkInteger("sourceService", head.sourceService, MAX_U8);
  bytes[at + 1] = checkInteger("recipientService", head.recipientService, MAX_U8);
  bytes.set(data, at + 2);
  return bytes;
}

function readRecord(bytes: Uint8Array, start: number, limit: number, version: ProtocolVersion): RecordSpan {
  const shortestEnd = start + SHORTEST_HEADER_BYTES;
  if (shortestEnd > limit) throw overrun("a record's header", start, shortestEnd - limit, "packet");
  const rn = getU16(bytes, start + RN_AT);
  const flags = getU8(bytes, start + FLAGS_AT);
  const dataStart = start + headerLengthOf(flags, version);
  const end = dataStart + getU16(bytes, start);
  if (end > limit) throw overrun(`record ${rn}`, start, end - limit, "packet");

  let at = start + OPTIONAL_FIELDS_AT;
  let oid: bigint | number | undefined;
  let evid: number | undefined;
  if (flags & HAS_OID) {
    oid = version === 1 ? getU32(bytes, at) : getU64(bytes, at);
    at += oidLengthOf(version);
  }
  if (flags & HAS_EVID) {
    evid = getU32(bytes, at);
    at += 4;
  }
  const time = flags & HAS_TIME ? getU32(bytes, at) + EGTS_EPOCH : undefined;
  const sourceService = getU8(bytes, dataStart - 2);
  const recipientService = getU8(bytes, dataStart - 1);
  return { start, dataStart, end, rn, flags, oid, evid, time, sourceService, recipientService };
}

function oidLengthOf(version: ProtocolVersion): number {
  return version === 1 ? 4 : 8;
}

function headerLengthOf(flags: number, version: ProtocolVersion): number {
  return (
    SHORTEST_HEADER_BYTES +
    (flags & HAS_OID ? oidLengthOf(version) : 0) +
    (flags & HAS_EVID ? 4 : 0) +
    (flags & HAS_TIME ? 4 : 0)
  );
}

function checkBounds(bytes: Uint8Array, start: number, end: number): void {
  if (start < 0 || end > bytes.length) {
    const message = `bytes ${start} to ${end} are not within the ${bytes.length} given`;
    throw new EgtsError(ResultCode.badDataFormat, bytes.length, message);
  }
}

function overrun(what: string, offset: number, excess: number, container: string): EgtsError {
  const message = `${what} runs past the end of its ${container} by ${excess} byte${excess === 1 ? "" : "s"}`;
  return new EgtsError(ResultCode.badDataFormat, offset, message);
}

import { PositionSource } from "../codes/position-source.ts";
import { type ProtocolVersion, SubrecordType } from "../codes/protocol.ts";
import { ResultCode } from "../codes/result-code.ts";
import { EgtsError } from "../error.ts";
import { MAX_LATITUDE, MAX_LONGITUDE, SOUTH, toDegrees, WEST } from "../wire/coordinate.ts";
import { getU8, getU16, getU32, setU16 } from "../wire/integers.ts";
import { checkLength, MAX_U16 } from "../wire/range.ts";
import { EGTS_EPOCH } from "../wire/time.ts";
import { type RecordSpan, SUBRECORD_HEADER_BYTES, type SubrecordSpan, scanSubrecords } from "./record.ts";

/** What storage needs of a POS_DATA. */
export interface PositionSummary {
  /** Unix seconds. */
  time: number;
  valid: boolean;
  /** A `PositionSource`. */
  source: number;
  latitude: number;
  longitude: number;
}

/** FLG of POS_DATA, apart from the hemispheres (annex 7, table 2). */
export const PositionFlag = {
  valid: 0x01,
  fix3d: 0x02,
  pz90: 0x04,
  fromMemory: 0x08,
  moving: 0x10,
  hasAltitude: 0x80,
} as const;

const LATITUDE_AT = 4;
const LONGITUDE_AT = 8;
const FLAGS_AT = 12;
const SOURCE_AT = 20;
/** NTM to SRC. Version 02 puts the cell fields straight after them. */
const FIXED_BYTES = 21;
const CELL_BYTES = 10;
const ALTITUDE_BYTES = 3;

/** Reads the main fields of a POS_DATA. It throws exactly when `decodeSubrecord` would say "malformed". */
export function peekPosition(
  bytes: Uint8Array,
  span: SubrecordSpan,
  version: ProtocolVersion,
): PositionSummary {
  const at = span.dataStart;
  if (!isWhole(bytes, at, span.end, version)) {
    const message = `a POS_DATA of ${span.end - at} bytes is too short for its fields in version 0${version}`;
    throw new EgtsError(ResultCode.badDataFormat, span.start, message);
  }
  const flags = getU8(bytes, at + FLAGS_AT);
  return {
    time: getU32(bytes, at) + EGTS_EPOCH,
    valid: (flags & PositionFlag.valid) !== 0,
    source: getU8(bytes, at + SOURCE_AT),
    latitude: toDegrees(getU32(bytes, at + LATITUDE_AT), MAX_LATITUDE, (flags & SOUTH) !== 0),
    longitude: toDegrees(getU32(bytes, at + LONGITUDE_AT), MAX_LONGITUDE, (flags & WEST) !== 0),
  };
}

/** Whether a TELEDATA record has a position sent for the panic button or an emergency call. It never throws. */
export function holdsAlarm(bytes: Uint8Array, { dataStart, end }: RecordSpan): boolean {
  const shortestPosition = SUBRECORD_HEADER_BYTES + FIXED_BYTES;
  for (
    let at = dataStart;
    at + shortestPosition <= end;
    at += SUBRECORD_HEADER_BYTES + getU16(bytes, at + 1)
  ) {
    if (bytes[at] !== SubrecordType.posData) continue;
    const source = bytes[at + SUBRECORD_HEADER_BYTES + SOURCE_AT];
    if (source === PositionSource.panicButton || source === PositionSource.emergencyCall) return true;
  }
  return false;
}

/** Whether a POS_DATA is in version 01 form with BB cleared. */
export function isCanonicalPosition(
  bytes: Uint8Array,
  span: Pick<SubrecordSpan, "dataStart">,
  version: ProtocolVersion,
): boolean {
  return version === 1 && (getU8(bytes, span.dataStart + FLAGS_AT) & PositionFlag.fromMemory) === 0;
}

/**
 * A POS_DATA subrecord (with its SRT and SRL) in version 01 form with BB cleared, so that a point has the same
 * bytes whether it is live, resent from memory or relayed. One that is so already, or is cut short, is
 * returned itself.
 */
export function canonicalPosition(subrecordBytes: Uint8Array, version: ProtocolVersion): Uint8Array {
  if (!isWhole(subrecordBytes, SUBRECORD_HEADER_BYTES, subrecordBytes.length, version)) return subrecordBytes;
  if (isCanonicalPosition(subrecordBytes, { dataStart: SUBRECORD_HEADER_BYTES }, version))
    return subrecordBytes;

  const flagsAt = SUBRECORD_HEADER_BYTES + FLAGS_AT;
  const canonical = new Uint8Array(subrecordBytes.length - cellBytesOf(version));
  copyPosition(subrecordBytes, 0, subrecordBytes.length, version, canonical, 0, 1);
  canonical[flagsAt] = getU8(subrecordBytes, flagsAt) & ~PositionFlag.fromMemory;
  return canonical;
}

/**
 * The subrecords of a TELEDATA record in another version: each POS_DATA gains zeroed cell fields or loses
 * them. Everything else, a POS_DATA that is cut short included, is kept as it is.
 */
export function convertSubrecords(
  data: Uint8Array,
  fromVersion: ProtocolVersion,
  toVersion: ProtocolVersion,
): Uint8Array {
  if (fromVersion === toVersion) return data;
  const positions = scanSubrecords(data, 0, data.length).filter(
    (span) => span.type === SubrecordType.posData && isWhole(data, span.dataStart, span.end, fromVersion),
  );
  const growth = cellBytesOf(toVersion) - cellBytesOf(fromVersion);
  const length = checkLength("the converted record's data", data.length + growth * positions.length, MAX_U16);

  const converted = new Uint8Array(length);
  let copiedTo = 0;
  let shift = 0;
  for (const { start, end } of positions) {
    copy(data, copiedTo, start, converted, copiedTo + shift);
    copyPosition(data, start, end, fromVersion, converted, start + shift, toVersion);
    copiedTo = end;
    shift += growth;
  }
  copy(data, copiedTo, data.length, converted, copiedTo + shift);
  return converted;
}

function cellBytesOf(version: ProtocolVersion): number {
  return version === 1 ? 0 : CELL_BYTES;
}

function isWhole(bytes: Uint8Array, dataStart: number, end: number, version: ProtocolVersion): boolean {
  const optionalBytes = Math.min(end, bytes.length) - dataStart - FIXED_BYTES - cellBytesOf(version);
  if (optionalBytes < 0) return false;
  return (
    optionalBytes >= ALTITUDE_BYTES || (getU8(bytes, dataStart + FLAGS_AT) & PositionFlag.hasAltitude) === 0
  );
}

/** Copies a POS_DATA subrecord without its cell fields, leaving a gap for them if the target has any. */
function copyPosition(
  source: Uint8Array,
  start: number,
  end: number,
  sourceVersion: ProtocolVersion,
  target: Uint8Array,
  at: number,
  targetVersion: ProtocolVersion,
): void {
  const cellAt = SUBRECORD_HEADER_BYTES + FIXED_BYTES;
  const tailStart = start + cellAt + cellBytesOf(sourceVersion);
  copy(source, start, start + cellAt, target, at);
  copy(source, tailStart, end, target, at + cellAt + cellBytesOf(targetVersion));
  setU16(target, at + 1, FIXED_BYTES + cellBytesOf(targetVersion) + end - tailStart);
}

/** A loop, because making a view for `set` costs more than copying a few dozen bytes. */
function copy(source: Uint8Array, start: number, end: number, target: Uint8Array, at: number): void {
  for (let index = start; index < end; index++) {
    target[at + index - start] = getU8(source, index);
  }
}

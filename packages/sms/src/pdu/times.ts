import { SmsError } from "../error.ts";
import type { Reader } from "../reader.ts";

const WEST = 0x08;
const QUARTER_HOUR_MINUTES = 15;
const DAY_MINUTES = 1440;

/** 3GPP TS 23.040, 9.2.3.11. */
export interface Timestamp {
  /** Unix seconds. */
  time: number;
  utcOffsetMinutes: number;
}

/** TP-VP (annex 6, table 8). */
export type Validity = { minutes: number } | Timestamp | { enhanced: Uint8Array };

/** TP-VPF. */
const Format = { none: 0, enhanced: 1, relative: 2, absolute: 3 } as const;

export function readTimestamp(reader: Reader, field: string): Timestamp {
  const bytes = reader.bytes(field, 7);
  const [year = 0, month = 0, ...dayAndTime] = Array.from(bytes.subarray(0, 6), fromSwappedDigits);
  const zone = bytes.readUInt8(6);
  const quarters = fromSwappedDigits(zone & ~WEST);
  const utcOffsetMinutes = (zone & WEST ? 0 - quarters : quarters) * QUARTER_HOUR_MINUTES;
  return {
    time: Date.UTC(2000 + year, month - 1, ...dayAndTime) / 1000 - utcOffsetMinutes * 60,
    utcOffsetMinutes,
  };
}

export function writeTimestamp({ time, utcOffsetMinutes }: Timestamp): Buffer {
  const local = new Date((time + utcOffsetMinutes * 60) * 1000).toISOString();
  const fields = /^20(\d\d)-(\d\d)-(\d\d)T(\d\d):(\d\d):(\d\d)/.exec(local)?.slice(1);
  if (!fields) throw new SmsError(`${local} is outside the years 2000 to 2099`);
  const zone = toSwappedDigits(Math.abs(utcOffsetMinutes) / QUARTER_HOUR_MINUTES);
  return Buffer.of(...fields.map(Number).map(toSwappedDigits), zone | (utcOffsetMinutes < 0 ? WEST : 0));
}

export function readValidity(reader: Reader, format: number): Validity | undefined {
  if (format === Format.none) return undefined;
  if (format === Format.relative) return { minutes: minutesOf(reader.u8("TP_VP")) };
  return format === Format.absolute ? readTimestamp(reader, "TP_VP") : { enhanced: reader.bytes("TP_VP", 7) };
}

/** A period is rounded up to the next that has a code, or down to the longest. */
export function writeValidity(validity: Validity | undefined): { format: number; bytes: Uint8Array } {
  if (!validity) return { format: Format.none, bytes: Buffer.of() };
  if ("time" in validity) return { format: Format.absolute, bytes: writeTimestamp(validity) };
  if ("enhanced" in validity)
    return { format: Format.enhanced, bytes: Buffer.concat([validity.enhanced], 7) };
  let code = 0;
  while (code < 255 && minutesOf(code) < validity.minutes) code++;
  return { format: Format.relative, bytes: Buffer.of(code) };
}

/** 3GPP TS 23.040, 9.2.3.12.1. */
function minutesOf(code: number): number {
  if (code <= 143) return (code + 1) * 5;
  if (code <= 167) return DAY_MINUTES / 2 + (code - 143) * 30;
  return code <= 196 ? (code - 166) * DAY_MINUTES : (code - 192) * 7 * DAY_MINUTES;
}

function fromSwappedDigits(byte: number): number {
  return (byte & 0xf) * 10 + (byte >> 4);
}

function toSwappedDigits(value: number): number {
  return ((value % 10) << 4) | Math.floor(value / 10);
}

import { SmsError } from "./error.ts";
import { Reader } from "./reader.ts";

/** Annex 6, 8.1. */
export const MAX_USER_DATA_BYTES = 140;
/** What a header with an 8-bit reference leaves. */
const PART_BYTES = 134;
const MAX_PARTS = 255;
/** Annex 6, 8.3: 34,170. */
export const MAX_MESSAGE_BYTES = PART_BYTES * MAX_PARTS;

/** By IEI. The Order has only the first; 3GPP TS 23.040, 9.2.3.24.8 adds the second. */
const REFERENCE_BYTES: Readonly<Record<number, number>> = { 0: 1, 8: 2 };
const CONCATENATION = 0;

export interface HeaderElement {
  id: number;
  data: Uint8Array;
}

/** TP-UD (annex 6, table 10). */
export interface UserData {
  /** Undefined when TP-UDHI is clear. */
  header: HeaderElement[] | undefined;
  data: Uint8Array;
}

/** The place of one SMS in a concatenated message (annex 6, table 11). */
export interface Concatenation {
  reference: number;
  total: number;
  /** From 1. */
  number: number;
}

export function readUserData(bytes: Uint8Array, hasHeader: boolean): UserData {
  if (!hasHeader) return { header: undefined, data: bytes };
  const whole = new Reader(bytes);
  const elements = new Reader(whole.bytes("the user data header", whole.u8("the user data header")));
  const header: HeaderElement[] = [];
  while (elements.remaining > 0) {
    const id = elements.u8("IEI");
    const field = `header element ${id}`;
    header.push({ id, data: elements.bytes(field, elements.u8(field)) });
  }
  return { header, data: whole.bytes("the user data", whole.remaining) };
}

export function writeUserData({ header, data }: UserData): Buffer {
  const elements = Buffer.concat(
    (header ?? []).flatMap(({ id, data }) => [Buffer.of(id, data.length), data]),
  );
  const bytes = Buffer.concat(header ? [Buffer.of(elements.length), elements, data] : [data]);
  if (bytes.length > MAX_USER_DATA_BYTES) {
    throw new SmsError(`the user data is ${bytes.length} bytes; one SMS holds ${MAX_USER_DATA_BYTES}`);
  }
  return bytes;
}

/** Of several elements the last counts (3GPP TS 23.040, 9.2.3.24). */
export function concatenationOf({ header = [] }: UserData): Concatenation | undefined {
  return header.map(readConcatenation).findLast((place) => place !== undefined);
}

/** A part numbered 0, or past the total, is no part at all (annex 6, 7.31). */
export function isInRange({ total, number }: Concatenation): boolean {
  return number >= 1 && number <= total;
}

/** One SMS if the message fits, or else its parts, under the low byte of `reference`. */
export function splitMessage(message: Uint8Array, reference: number): UserData[] {
  if (message.length <= MAX_USER_DATA_BYTES) return [{ header: undefined, data: message }];
  if (message.length > MAX_MESSAGE_BYTES) {
    throw new SmsError(`the message is ${message.length} bytes; SMS carries at most ${MAX_MESSAGE_BYTES}`);
  }
  const total = Math.ceil(message.length / PART_BYTES);
  return Array.from({ length: total }, (_, index) => ({
    header: [{ id: CONCATENATION, data: Uint8Array.of(reference, total, index + 1) }],
    data: message.subarray(index * PART_BYTES, (index + 1) * PART_BYTES),
  }));
}

function readConcatenation({ id, data }: HeaderElement): Concatenation | undefined {
  const referenceBytes = REFERENCE_BYTES[id];
  if (referenceBytes === undefined || data.length !== referenceBytes + 2) return undefined;
  const reader = new Reader(data);
  const reference = referenceBytes === 1 ? reader.u8("CSMRN") : reader.u16("CSMRN");
  const place = { reference, total: reader.u8("MNSM"), number: reader.u8("SNCSM") };
  return isInRange(place) ? place : undefined;
}

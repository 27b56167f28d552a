import type { ProtocolVersion } from "../codes/protocol.ts";
import { ResultCode } from "../codes/result-code.ts";
import { EgtsError } from "../error.ts";

export const MAX_U8 = 0xff;
export const MAX_U16 = 0xffff;
export const MAX_U24 = 0xff_ffff;
export const MAX_U32 = 0xffff_ffff;
const MAX_U64 = 0xffff_ffff_ffff_ffffn;

/** The error for a value that cannot be encoded. Its message starts with the field's name. */
export function badValue(field: string, problem: string): EgtsError {
  return new EgtsError(ResultCode.badDataFormat, 0, `${field} ${problem}`);
}

export function checkInteger(field: string, value: number, max: number, min = 0): number {
  if (!Number.isInteger(value) || value < min || value > max) {
    throw badValue(field, `must be a whole number from ${min} to ${max}, not ${value}`);
  }
  return value;
}

/** An OID or a TID: 32 bits in version 01, 64 bits in version 02. */
export function checkId(field: string, value: bigint | number, version: ProtocolVersion): bigint {
  const max = version === 1 ? MAX_U32 : MAX_U64;
  const isWhole = typeof value === "bigint" || Number.isSafeInteger(value);
  if (!isWhole || value < 0 || value > max) {
    throw badValue(field, `must be a whole number from 0 to ${max} in version 0${version}, not ${value}`);
  }
  return BigInt(value);
}

/** Rounds a measurement to the nearest step of its field. `max` and `min` are in steps. */
export function toSteps(field: string, value: number, stepsPerUnit: number, max: number, min = 0): number {
  const steps = Math.round(value * stepsPerUnit);
  if (!Number.isFinite(value) || steps < min || steps > max) {
    throw badValue(field, `must be from ${min / stepsPerUnit} to ${max / stepsPerUnit}, not ${value}`);
  }
  return steps;
}

/** Refuses a structure that is too long for the field that holds its length. */
export function checkLength(what: string, length: number, max: number): number {
  if (length > max) {
    throw new EgtsError(ResultCode.badDataLength, 0, `${what} is ${length} bytes long; the limit is ${max}`);
  }
  return length;
}

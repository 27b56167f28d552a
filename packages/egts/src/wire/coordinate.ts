import { badValue, MAX_U32 } from "./range.ts";

// A coordinate is a 32-bit share of its axis, with the hemisphere in a flag (annex 7, 2.3).
// POS_DATA and TRACK_DATA keep those flags in the same bits.
export const SOUTH = 0x20;
export const WEST = 0x40;
export const MAX_LATITUDE = 90;
export const MAX_LONGITUDE = 180;

/** Larger than the rounding error of a double, so that a decoded value truncates to its own step. */
const STEP_TOLERANCE = 1e-4;

export function toDegrees(magnitude: number, maxDegrees: number, negative: boolean): number {
  const degrees = (magnitude * maxDegrees) / MAX_U32;
  return negative && magnitude !== 0 ? -degrees : degrees;
}

export function toMagnitude(field: string, degrees: number, maxDegrees: number): number {
  if (!Number.isFinite(degrees) || Math.abs(degrees) > maxDegrees) {
    throw badValue(field, `must be from ${-maxDegrees} to ${maxDegrees} degrees, not ${degrees}`);
  }
  return Math.floor((Math.abs(degrees) / maxDegrees) * MAX_U32 + STEP_TOLERANCE);
}

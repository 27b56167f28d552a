import { badValue, MAX_U32 } from "./range.ts";

/** EGTS counts seconds from 2010-01-01T00:00:00Z; this is that moment in Unix seconds. */
export const EGTS_EPOCH = 1_262_304_000;

/** Drops any fraction of a second. */
export function toEgtsTime(field: string, unixSeconds: number): number {
  const seconds = Math.floor(unixSeconds) - EGTS_EPOCH;
  if (!(seconds >= 0 && seconds <= MAX_U32)) {
    throw badValue(field, `must be Unix seconds from 2010-01-01 to 2146-02-07, not ${unixSeconds}`);
  }
  return seconds;
}

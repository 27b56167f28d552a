import type { Incoming } from "./arrivals.ts";

export const LIMIT_WINDOW_MS = 60_000;
const CALLS_OF_ONE_UNIT = 30;

/** How many calls may be opened in a minute under one name. */
export interface Pool {
  name: string;
  calls: number;
}

/** A sound MSD of an admitted terminal is in no pool, and a registered unit shares its pools with nobody. */
export function poolsOf(
  { part, host }: Incoming,
  isRegistered: boolean,
  unverifiedPerMinute: number,
): Pool[] {
  const { unitId, phone, verified } = part.sender;
  const isSound = part.kind === "msd" && part.faults.length === 0;
  if (host === undefined || (verified && isSound)) return [];
  if (verified) return [{ name: `damaged from ${unitId || phone}`, calls: CALLS_OF_ONE_UNIT }];
  if (isRegistered) return [{ name: `unverified from ${unitId || phone}`, calls: CALLS_OF_ONE_UNIT }];
  return [
    { name: "unverified", calls: unverifiedPerMinute },
    { name: `unverified at ${host}`, calls: Math.ceil(unverifiedPerMinute / 2) },
  ];
}

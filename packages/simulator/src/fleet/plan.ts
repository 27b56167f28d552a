import { encodeCp1251, type ProtocolVersion } from "@apnk/egts";
import { DEFAULT_TIMERS, type Timers } from "../terminal/terminal.ts";

/** `Server` is whatever the network needs in order to dial. */
export interface FleetPlan<Server> {
  /** The vehicles are dealt out among these. */
  servers: readonly Server[];
  vehicles: number;
  /** The ids of the others follow it. */
  firstId: bigint;
  /** With a vehicle's id, it decides the whole track. */
  seed: number;
  intervalSeconds: number;
  /** The past track that each has in memory at the start. */
  historySeconds?: number | undefined;
  /** Each vehicle moves to the next server this often. */
  roamSeconds?: number | undefined;
  /** The mean time between presses of each panic button. */
  alarmSeconds?: number | undefined;
  home?: number | undefined;
  password?: string | undefined;
  version?: ProtocolVersion | undefined;
  timers?: Partial<Timers> | undefined;
}

const MAX_PASSWORD_LENGTH = 32;
const TERMINAL_MEMORY_RECORDS = 10_000;
const FLEET_MEMORY_RECORDS = 1_000_000;

/** In a large fleet each has less, so that a long outage cannot use up the heap. */
export function memoryRecordsOf({ vehicles }: FleetPlan<unknown>): number {
  return Math.min(TERMINAL_MEMORY_RECORDS, Math.ceil(FLEET_MEMORY_RECORDS / vehicles));
}

export function timersOf({ timers }: FleetPlan<unknown>): Timers {
  return { ...DEFAULT_TIMERS, ...timers };
}

/** Throws now for what could otherwise fail only in the middle of a login. */
export function checkPlan({
  servers,
  vehicles,
  firstId,
  version = 1,
  password = "",
}: FleetPlan<unknown>): void {
  if (servers.length === 0) throw new Error("A fleet needs a server.");
  const lastId = firstId + BigInt(vehicles - 1);
  const largestId = 2n ** (version === 1 ? 32n : 64n) - 1n;
  if (firstId < 1n || lastId > largestId) {
    const range = `from 1 to ${largestId} in protocol version ${version}`;
    throw new Error(`Ids go ${range}, and these would go from ${firstId} to ${lastId}.`);
  }
  if (encodeCp1251(password, "The password").length > MAX_PASSWORD_LENGTH) {
    throw new Error(`The password must be at most ${MAX_PASSWORD_LENGTH} characters.`);
  }
}

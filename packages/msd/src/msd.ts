import type { EraData } from "./era.ts";

export type MsdVersion = 1 | 2 | 3;

/** In the order of the wire. Version 1 lacks the last. */
export const FUELS = ["gasoline", "diesel", "cng", "lpg", "electric", "hydrogen", "other"] as const;
export type Fuel = (typeof FUELS)[number];

/** A `vehicleType` is a place in this list, counted from 1. Those after L7e exist only in version 3. */
// biome-ignore format: one line for each family
export const VEHICLE_CATEGORIES = [
  "M1", "M2", "M3",
  "N1", "N2", "N3",
  "L1e", "L2e", "L3e", "L4e", "L5e", "L6e", "L7e",
  "O", "R", "S", "T", "G",
  "SA", "SB", "SC", "SD", "other",
] as const;

/** How far an earlier position lies from the one after it, to the north and the east, in steps of 100. */
export interface PositionDelta {
  latitudeDeltaMas: number;
  longitudeDeltaMas: number;
}

/** Additional data in a format that this package does not know. */
export interface AdditionalData {
  oid: string;
  data: Uint8Array;
}

/** A minimum set of data. `Mas` is milliarcseconds; `null` is a field that was sent as "unknown". */
export interface Msd {
  version: MsdVersion;
  /** Starts at 1 and rises with each repeat. */
  messageId: number;
  automatic: boolean;
  testCall: boolean;
  positionTrusted: boolean;
  /** See `VEHICLE_CATEGORIES`. `null` is a category that a later version added. */
  vehicleType: number | null;
  vin: string;
  fuels: Fuel[];
  /** Unix seconds. */
  time: number | null;
  latitudeMas: number | null;
  longitudeMas: number | null;
  /** Degrees clockwise from magnetic north, in steps of 2. */
  course: number | null;
  /** The position before this one. Version 3 requires it and `recent2`. */
  recent1?: PositionDelta;
  /** Counts from `recent1`. */
  recent2?: PositionDelta;
  passengers?: number | null;
  /** A message has this or `additionalData`, not both. */
  era?: EraData;
  additionalData?: AdditionalData;
}

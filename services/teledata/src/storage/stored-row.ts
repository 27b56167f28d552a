import type { ProtocolVersion } from "@apnk/egts";
import { asciiArray, int8Array, timestampArray } from "@apnk/runtime";

/** What identifies a row, and orders the archive. */
export interface Key {
  unitId: string;
  /** Unix seconds. */
  time: number;
  /** Signed, as PostgreSQL has it. */
  digest: bigint;
}

export interface Traits {
  isPart: boolean;
  hasFix: boolean;
  badClock: boolean;
  version: ProtocolVersion;
  alarm: number;
  positions: number;
}

/** A row of the archive, whether it is packed or not. */
export interface StoredRow extends Key, Traits {
  receivedAtMs: number;
  cameFrom: number | null;
  home: number | null;
  bytes: Uint8Array;
}

/** What ROW_COLUMNS gives. */
export interface RowColumns extends Omit<StoredRow, keyof Traits | "time" | "digest"> {
  seconds: number;
  digest: bigint | string;
  traits: number;
}

export const ROW_COLUMNS = `unit_id AS "unitId", date_part('epoch', time) AS seconds, digest, bytes,
  round(date_part('epoch', received_at) * 1000) AS "receivedAtMs", came_from AS "cameFrom", home,
  is_part::integer + has_fix::integer * 2 + bad_clock::integer * 4
    + version * 16 + alarm * 256 + positions * 4096 AS traits`;

/** The small columns as one number. Packs hold it, so its bits may never change. */
export function traitsOf(row: Traits): number {
  const flags = (row.isPart ? 1 : 0) | (row.hasFix ? 2 : 0) | (row.badClock ? 4 : 0);
  return flags | (row.version << 4) | (row.alarm << 8) | (row.positions << 12);
}

export function versionIn(traits: number): ProtocolVersion {
  return ((traits >> 4) & 15) === 2 ? 2 : 1;
}

export function toStoredRow(columns: RowColumns): StoredRow {
  const { traits } = columns;
  return {
    unitId: columns.unitId,
    time: columns.seconds,
    digest: BigInt(columns.digest),
    receivedAtMs: columns.receivedAtMs,
    cameFrom: columns.cameFrom,
    home: columns.home,
    bytes: columns.bytes,
    isPart: (traits & 1) > 0,
    hasFix: (traits & 2) > 0,
    badClock: (traits & 4) > 0,
    version: versionIn(traits),
    alarm: (traits >> 8) & 15,
    positions: traits >> 12,
  };
}

export function compareKeys(left: Key, right: Key): number {
  if (left.unitId !== right.unitId) return left.unitId < right.unitId ? -1 : 1;
  return left.time - right.time || Number(left.digest - right.digest);
}

/** For `(unit_id, time, digest)` in a statement. */
export function keyValues({ unitId, time, digest }: Key): [string, Date, string] {
  return [unitId, new Date(time * 1000), String(digest)];
}

/** For `unnest($1::text[], $2::timestamptz[], $3::bigint[])`. */
export function keyArrays(keys: readonly Key[]): Buffer[] {
  return [
    asciiArray(keys, ({ unitId }) => unitId),
    timestampArray(keys, ({ time }) => time),
    int8Array(keys, ({ digest }) => digest),
  ];
}

/** Before every row. */
export const FIRST_KEY: Key = { unitId: "", time: 0, digest: 0n };

export type JsonKey = Omit<Key, "digest"> & { digest: string };

export function keyToJson({ unitId, time, digest }: Key): JsonKey {
  return { unitId, time, digest: String(digest) };
}

export function keyFromJson(json: JsonKey | null): Key {
  return json ? { ...json, digest: BigInt(json.digest) } : FIRST_KEY;
}

import { setImmediate as giveWay } from "node:timers/promises";
import type { Queryable } from "@apnk/runtime";
import type { Hash64 } from "../ingest/digest.ts";
import type { Row } from "../ingest/rows.ts";
import { unpack } from "../packing/format.ts";
import { dayOf } from "./days.ts";
import { insertRows } from "./insert.ts";
import { type JsonKey, keyArrays } from "./stored-row.ts";

/** Each may need a pack of its own, so this bounds the packs in memory. */
const KEYS_PER_LOOKUP = 500;
const WANTED = "unnest($1::text[], $2::timestamptz[], $3::bigint[]) AS wanted (unit_id, time, digest)";

/**
 * Gives the number of records that were not there before. A sealed day's rows are out of the primary key's
 * reach, so late data for it is first compared with them. They never change, so that needs no lock.
 */
export async function storeRows(
  database: Queryable,
  batch: Row[],
  receivedAt: Date,
  hash: Hash64,
  isLikelyNew = false,
): Promise<number> {
  let rows = batch;
  let days = daysOf(rows);
  for (;;) {
    const { stored, sealedDays } = await insertRows(database, rows, receivedAt, days, isLikelyNew);
    if (sealedDays.length === 0) return stored;
    const late = rows.filter(({ time }) => sealedDays.includes(dayOf(time * 1000)));
    const duplicates = await findSettled(database, late, hash);
    rows = rows.filter((row) => !duplicates.has(row));
    days = days.filter((day) => !sealedDays.includes(day));
  }
}

function daysOf(rows: Row[]): number[] {
  const days = new Set<number>();
  let latest = Number.NaN;
  for (const { time } of rows) {
    const day = dayOf(time * 1000);
    if (day !== latest) days.add(day);
    latest = day;
  }
  return [...days];
}

async function findSettled(database: Queryable, rows: Row[], hash: Hash64): Promise<Set<Row>> {
  const found = new Set<Row>();
  for (let start = 0; start < rows.length; start += KEYS_PER_LOOKUP) {
    const slice = rows.slice(start, start + KEYS_PER_LOOKUP);
    const names = await selectNames(database, keyArrays(slice), hash);
    for (const row of slice) {
      if (names.has(nameOf({ ...row, digest: BigInt.asIntN(64, row.digest) }))) found.add(row);
    }
  }
  return found;
}

/** Tables are read before packs, because a day's table goes only once all of its packs are there. */
async function selectNames(database: Queryable, keys: Buffer[], hash: Hash64): Promise<Set<string>> {
  const unpacked = await database.query<JsonKey>(
    `SELECT unit_id AS "unitId", date_part('epoch', time) AS time, digest
     FROM ${WANTED} JOIN teledata.settled USING (unit_id, time, digest)`,
    keys,
  );
  const packs = await database.query<{ unitId: string; data: Buffer }>(
    `SELECT DISTINCT ON (pack.unit_id, last_time, last_digest) pack.unit_id AS "unitId", data
     FROM ${WANTED}, LATERAL (
       SELECT * FROM teledata.packs
       WHERE unit_id = wanted.unit_id AND last_time BETWEEN time AND time + interval '1 day'
         AND (last_time > time OR last_digest >= digest)
       ORDER BY last_time, last_digest LIMIT 1
     ) AS pack
     WHERE first_time <= time`,
    keys,
  );
  const names = new Set(unpacked.map(nameOf));
  for (const { unitId, data } of packs) {
    for (const row of unpack(unitId, data, hash)) names.add(nameOf(row));
    await giveWay();
  }
  return names;
}

function nameOf({ unitId, time, digest }: Omit<JsonKey, "digest"> & { digest: bigint | string }): string {
  return `${unitId} ${time} ${digest}`;
}

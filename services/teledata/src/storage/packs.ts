import type { Queryable } from "@apnk/runtime";
import { tableOf } from "./days.ts";
import { keyArrays, keyValues, type StoredRow } from "./stored-row.ts";

/** The rows are in order, and there is at least one. */
export async function insertPack(database: Queryable, rows: StoredRow[], data: Buffer): Promise<void> {
  const [first, last] = [rows[0], rows.at(-1)] as [StoredRow, StoredRow];
  await database.query(
    `INSERT INTO teledata.packs (unit_id, last_time, last_digest, first_time, count, size, has_readings, data)
     VALUES ($1, $2, $3, to_timestamp($4), $5, $6, $7, $8)`,
    [
      ...keyValues(last),
      first.time,
      rows.length,
      rows.reduce((sum, { bytes }) => sum + bytes.length, 0),
      rows.some(({ positions }) => positions === 0),
      data,
    ],
  );
}

/** Keeps plain copies of the alarms among a day's rows, and of each unit's last fix and reading. */
export async function keepFindable(database: Queryable, day: number, rows: StoredRow[]): Promise<void> {
  const alarms = rows.filter(({ alarm, positions }) => alarm > 0 && positions === 1);
  const states = rows.filter(({ badClock, hasFix, positions }) => !badClock && (hasFix || positions === 0));
  const latest = new Map(states.map((row) => [`${row.unitId} ${row.positions}`, row]));
  await database.query(
    `WITH kept AS (
       INSERT INTO teledata.settled
       SELECT * FROM ${tableOf(day)}
       WHERE (unit_id, time, digest) IN (SELECT * FROM unnest($1::text[], $2::timestamptz[], $3::bigint[]))
       RETURNING *
     )
     DELETE FROM ONLY teledata.settled AS older USING kept
     WHERE older.unit_id = kept.unit_id AND older.positions = kept.positions AND older.time < kept.time
       AND older.alarm = 0 AND NOT kept.bad_clock AND (kept.has_fix OR kept.positions = 0)`,
    keyArrays([...alarms, ...latest.values()]),
  );
}

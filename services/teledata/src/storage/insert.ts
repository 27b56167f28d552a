import {
  asciiArray,
  byteaArray,
  int4Array,
  int8Array,
  type Queryable,
  type Statement,
  timestampArray,
} from "@apnk/runtime";
import type { Row } from "../ingest/rows.ts";
import { traitsOf } from "./stored-row.ts";

/** Any constant; it names the advisory lock that orders the journal. */
const JOURNAL_LOCK = 0x61706e6b;
/** Stands for NULL among addresses. */
const NONE = -1;

/**
 * Rows go in by key, so that two batches with the same records cannot deadlock.
 *
 * The journal's id is drawn under a lock that lasts until the commit. So ids become visible in order, and a
 * cursor that has passed an id never misses a smaller one. The lock is taken only after the rows are in,
 * which leaves concurrent batches to take turns for the commit alone.
 *
 * Sealing a day locks teledata.records, so the statement either sees the seal or ends before it.
 */
function insertText(onConflict: string): string {
  return `
    WITH sealed AS (
      SELECT array_agg(day) AS days FROM teledata.sealed_days WHERE day = ANY($10::integer[])
    ), batch AS (
      SELECT unnest($1::text[]) COLLATE "C" AS unit_id, unnest($2::timestamptz[]) AS time,
        unnest($3::bigint[]) AS digest, unnest($4::integer[]) AS traits, unnest($5::bytea[]) AS bytes,
        unnest($6::integer[]) AS came_from, unnest($7::integer[]) AS home, unnest($9::integer[]) AS cell
    ), stored AS (
      INSERT INTO teledata.records (
        unit_id, time, digest, received_at, bytes, came_from, home, cell,
        is_part, has_fix, bad_clock, version, alarm, positions
      )
      SELECT unit_id, time, digest, $8, bytes, nullif(came_from, ${NONE}), nullif(home, ${NONE}), cell,
        traits & 1 > 0, traits & 2 > 0, traits & 4 > 0, traits >> 4 & 15, traits >> 8 & 15, traits >> 12
      FROM batch WHERE (SELECT days FROM sealed) IS NULL
      ORDER BY unit_id, time, digest
      ${onConflict}
      RETURNING unit_id, time, version, alarm, came_from, home, cell, bytes, is_part
    ), fresh AS (
      SELECT count(*), sum(length(bytes)) AS size, bool_or(alarm > 0) AS has_alarm,
        array_agg(DISTINCT home) FILTER (WHERE home IS NOT NULL) AS visitor_homes,
        array_agg(unit_id) AS unit_ids, array_agg(time) AS times, array_agg(version) AS versions,
        array_agg(alarm) AS alarms, array_agg(came_from) AS came_from, array_agg(home) AS homes,
        array_agg(cell) AS cells, array_agg(bytes) AS records
      FROM stored WHERE NOT is_part HAVING count(*) > 0
    ), in_turn AS MATERIALIZED (
      SELECT fresh.*, pg_advisory_xact_lock(${JOURNAL_LOCK}) FROM fresh
    ), journalled AS (
      INSERT INTO teledata.journal (
        id, received_at, size, has_alarm, visitor_homes,
        unit_ids, times, versions, alarms, came_from, homes, cells, records
      )
      SELECT setval('teledata.journal_numbers', nextval('teledata.journal_numbers') + count - 1),
        $8, size, has_alarm, visitor_homes, unit_ids, times, versions, alarms, came_from, homes, cells, records
      FROM in_turn
    )
    SELECT (SELECT count::integer FROM fresh), days FROM sealed`;
}

const INSERT_BATCH: Statement = { name: "insert-batch", text: insertText("ON CONFLICT DO NOTHING") };
/** Searches the index once for each row and not twice, but fails whole on a duplicate. */
const INSERT_NEW_BATCH: Statement = { name: "insert-new-batch", text: insertText("") };
const UNIQUE_VIOLATION = "23505";

export interface Insertion {
  /** Records that were not there before. */
  stored: number;
  /** Those of the days asked about that are sealed. If there are any, nothing was stored. */
  sealedDays: number[];
}

/** Stores and journals a batch in one statement, unless one of `days` is sealed. */
export async function insertRows(
  database: Queryable,
  rows: Row[],
  receivedAt: Date,
  days: number[],
  isLikelyNew: boolean,
): Promise<Insertion> {
  const values = [
    asciiArray(rows, (row) => row.unitId),
    timestampArray(rows, (row) => row.time),
    int8Array(rows, (row) => row.digest),
    int4Array(rows, traitsOf),
    byteaArray(rows, (row) => row.bytes),
    int4Array(rows, (row) => row.cameFrom ?? NONE),
    int4Array(rows, (row) => row.home ?? NONE),
    receivedAt,
    int4Array(rows, (row) => row.cell),
    int4Array(days, (day) => day),
  ];
  async function insert(statement: Statement): Promise<Insertion> {
    const [outcome] = await database.query<{ count: number | null; days: number[] | null }>(
      statement,
      values,
    );
    return { stored: outcome?.count ?? 0, sealedDays: outcome?.days ?? [] };
  }

  if (!isLikelyNew) return insert(INSERT_BATCH);
  return insert(INSERT_NEW_BATCH).catch((error: { code?: string }) => {
    if (error.code !== UNIQUE_VIOLATION) throw error;
    return insert(INSERT_BATCH);
  });
}

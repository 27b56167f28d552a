import type { SetAsideRecord } from "@apnk/contracts/v1";
import { resultCodeName } from "@apnk/egts";
import { asciiArray, byteaArray, int4Array, type Queryable, timestampArray } from "@apnk/runtime";
import type { RefusedRecord } from "../feeds/ports.ts";

/** For each feed. Older ones leave the list, not the archive. */
const MAX_SET_ASIDE = 100_000;
/** Enough to recognise a record, and it keeps a page small. */
const SHOWN_BYTES = 1024;

export async function setAside(database: Queryable, feed: string, refused: RefusedRecord[]): Promise<void> {
  await database.query(
    `INSERT INTO teledata.set_aside (feed, unit_id, time, code, bytes)
     SELECT $1, * FROM unnest($2::text[], $3::timestamptz[], $4::integer[], $5::bytea[]) ON CONFLICT DO NOTHING`,
    [
      feed,
      asciiArray(refused, ({ record }) => record.unitId),
      timestampArray(refused, ({ record }) => record.time),
      int4Array(refused, ({ code }) => code),
      byteaArray(refused, ({ record }) => record.bytes.subarray(0, SHOWN_BYTES)),
    ],
  );
}

export async function trimSetAside(database: Queryable): Promise<void> {
  await database.query(
    `DELETE FROM teledata.set_aside USING teledata.feeds, LATERAL (
       SELECT id AS last FROM teledata.set_aside WHERE feed = name ORDER BY id DESC OFFSET $1 LIMIT 1
     ) AS surplus
     WHERE feed = name AND id <= last`,
    [MAX_SET_ASIDE],
  );
}

export async function countSetAside(database: Queryable, feed: string): Promise<number> {
  const [row] = await database.query<{ count: number }>(
    "SELECT count(*)::integer FROM teledata.set_aside WHERE feed = $1",
    [feed],
  );
  return row?.count ?? 0;
}

export async function selectSetAside(
  database: Queryable,
  feed: string,
  beforeId: string | undefined,
  limit: number,
): Promise<(SetAsideRecord & { id: string })[]> {
  const rows = await database.query<Omit<SetAsideRecord, "result"> & { id: string }>(
    `SELECT id, unit_id AS "unitId", time, code AS "resultCode", refused_at AS "refusedAt", bytes AS record
     FROM teledata.set_aside WHERE feed = $1 AND ($2::bigint IS NULL OR id < $2) ORDER BY id DESC LIMIT $3`,
    [feed, beforeId, limit],
  );
  return rows.map((row) => ({ ...row, result: resultCodeName(row.resultCode) }));
}

export async function clearSetAside(database: Queryable, feed: string): Promise<void> {
  await database.query("DELETE FROM teledata.set_aside WHERE feed = $1", [feed]);
}

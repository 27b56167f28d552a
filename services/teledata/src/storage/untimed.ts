import { asciiArray, int8Array, type Queryable, timestampArray } from "@apnk/runtime";
import type { Row } from "../ingest/rows.ts";

/**
 * A record with no time of its own is dated by its receipt. If the same content came within the resend
 * window it takes that one's time instead, which makes it an ordinary duplicate.
 */
export async function dateAsEarlierCopies(
  database: Queryable,
  rows: Row[],
  windowSeconds: number,
): Promise<void> {
  if (rows.length === 0) return;
  const dated = await database.query<{ unitId: string; digest: string; time: Date }>(
    `INSERT INTO teledata.untimed (unit_id, digest, time)
     SELECT DISTINCT * FROM unnest($1::text[], $2::bigint[], $3::timestamptz[]) ORDER BY 1, 2
     ON CONFLICT (unit_id, digest) DO UPDATE
     SET time = CASE WHEN excluded.time - untimed.time > make_interval(secs => $4)
       THEN excluded.time ELSE untimed.time END
     RETURNING unit_id AS "unitId", digest, time`,
    [
      asciiArray(rows, (row) => row.unitId),
      int8Array(rows, (row) => row.digest),
      timestampArray(rows, (row) => row.time),
      windowSeconds,
    ],
  );
  const times = new Map(
    dated.map(({ unitId, digest, time }) => [`${unitId} ${digest}`, time.getTime() / 1000]),
  );
  for (const row of rows) row.time = times.get(`${row.unitId} ${BigInt.asIntN(64, row.digest)}`) ?? row.time;
}

export async function forgetUntimed(database: Queryable, windowSeconds: number, now: Date): Promise<void> {
  await database.query(
    "DELETE FROM teledata.untimed WHERE $1::timestamptz - time > make_interval(secs => $2)",
    [now, windowSeconds],
  );
}

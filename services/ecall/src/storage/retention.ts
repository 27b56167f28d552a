import type { Queryable } from "@apnk/runtime";

const CALLS_AT_ONCE = 1000;

/** Deletes the calls of which nothing has been heard for `years`, with their parts. */
export async function removeExpired(database: Queryable, years: number, nowMs: number): Promise<void> {
  for (let isDone = false; !isDone; ) {
    const rows = await database.query(
      `DELETE FROM ecall.calls WHERE id IN (
        SELECT id FROM ecall.calls, make_interval(years => $1) AS period
        WHERE opened_at < $2::timestamptz - period AND heard_at < $2::timestamptz - period LIMIT ${CALLS_AT_ONCE}
      ) RETURNING id`,
      [years, new Date(nowMs)],
    );
    isDone = rows.length < CALLS_AT_ONCE;
  }
}

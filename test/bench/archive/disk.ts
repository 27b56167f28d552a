import { setTimeout as sleep } from "node:timers/promises";
import type pg from "pg";

const STALL_MS = 180_000;

/** Every table of teledata with its indexes and TOAST. The journal is apart, as it holds only the last days. */
export async function measureDisk(
  database: pg.Pool,
): Promise<{ archiveBytes: number; journalBytes: number }> {
  const { rows } = await database.query(
    `SELECT sum(pg_total_relation_size(oid)) FILTER (WHERE relname <> 'journal')::float8 AS "archiveBytes",
       sum(pg_total_relation_size(oid)) FILTER (WHERE relname = 'journal')::float8 AS "journalBytes"
     FROM pg_class WHERE relnamespace = 'teledata'::regnamespace AND relkind = 'r'`,
  );
  return rows[0];
}

export async function untilPacked(database: pg.Pool, positions: number): Promise<void> {
  let progress = { packed: 0, atMs: performance.now() };
  while (performance.now() - progress.atMs < STALL_MS) {
    await sleep(1000);
    const { rows } = await database.query(
      `SELECT (SELECT coalesce(sum(count), 0)::float8 FROM teledata.packs) AS packed,
         (SELECT bool_and(is_packed) FROM teledata.sealed_days) AS "isDropped"`,
    );
    const [{ packed, isDropped }] = rows;
    if (packed === positions && isDropped) return;
    if (packed > progress.packed) progress = { packed, atMs: performance.now() };
  }
  throw new Error(`packing stopped at ${progress.packed} positions of ${positions}`);
}

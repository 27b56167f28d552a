import type { Database, Queryable } from "@apnk/runtime";
import { dateOf, dayOf, monthOf, tableOf } from "./days.ts";

const DAYS_AHEAD = 2;

/**
 * Others queue behind a statement that waits for a table, so it gives up rather than wait for a long query.
 * Autovacuum gives way after one second.
 */
export async function limitLockWait(transaction: Queryable): Promise<void> {
  await transaction.query("SET LOCAL lock_timeout = '2s'");
}

/** Partitions follow the node's clock, never the records', so that bad clocks cannot multiply them. */
export async function ensurePartitions(database: Database, nowMs: number, daysBehind: number): Promise<void> {
  const today = dayOf(nowMs);
  for (let day = today - daysBehind; day <= today + DAYS_AHEAD; day++) {
    if (await isKnown(database, day)) continue;
    await withRecordsLocked(database, async (transaction) => {
      if (!(await isKnown(transaction, day))) await create(transaction, day);
    });
  }
}

/** Takes the oldest day before `endDay` out of reach of ingest, and leaves it to be packed. Says if there was one. */
export async function sealOldestDay(database: Database, endDay: number): Promise<boolean> {
  const day = await oldestOpenDay(database);
  if (day >= endDay) return false;
  await withRecordsLocked(database, async (transaction) => {
    if ((await oldestOpenDay(transaction)) !== day) return;
    const month = monthOf(day);
    // Keeps retention from dropping the month meanwhile.
    await transaction.query("LOCK ONLY teledata.packs IN ROW EXCLUSIVE MODE");
    await transaction.query(
      `CREATE TABLE IF NOT EXISTS ${month.table} PARTITION OF teledata.packs
       FOR VALUES FROM ('${dateOf(month.firstDay)}') TO ('${dateOf(month.endDay)}')`,
    );
    await transaction.query(`ALTER TABLE teledata.records DETACH PARTITION ${tableOf(day)}`);
    await transaction.query(`ALTER TABLE ${tableOf(day)} INHERIT teledata.settled`);
    await transaction.query("INSERT INTO teledata.sealed_days (day) VALUES ($1)", [day]);
  });
  return true;
}

function withRecordsLocked(
  database: Database,
  work: (transaction: Queryable) => Promise<void>,
): Promise<void> {
  return database.transaction(async (transaction) => {
    await limitLockWait(transaction);
    await transaction.query("LOCK ONLY teledata.records");
    await work(transaction);
  });
}

async function oldestOpenDay(database: Queryable): Promise<number> {
  const [row] = await database.query<{ day: number | null }>(
    `SELECT min(substring(inhrelid::regclass::text FROM '\\d{8}$')::date - date '1970-01-01') AS day
     FROM pg_inherits WHERE inhparent = 'teledata.records'::regclass`,
  );
  return row?.day ?? Number.POSITIVE_INFINITY;
}

async function isKnown(database: Queryable, day: number): Promise<boolean> {
  const found = await database.query(
    "SELECT WHERE to_regclass($1) IS NOT NULL OR EXISTS (SELECT FROM teledata.sealed_days WHERE day = $2)",
    [tableOf(day), day],
  );
  return found.length > 0;
}

/** Records of that day may be there already, from clocks that ran ahead. */
async function create(transaction: Queryable, day: number): Promise<void> {
  const [table, from, to] = [tableOf(day), dateOf(day), dateOf(day + 1)];
  await transaction.query(`CREATE TABLE ${table} (LIKE teledata.records)`);
  await transaction.query(
    `WITH early AS (DELETE FROM teledata.records_other WHERE time >= $1 AND time < $2 RETURNING *)
     INSERT INTO ${table} SELECT * FROM early`,
    [from, to],
  );
  await transaction.query(
    `ALTER TABLE teledata.records ATTACH PARTITION ${table} FOR VALUES FROM ('${from}') TO ('${to}')`,
  );
}

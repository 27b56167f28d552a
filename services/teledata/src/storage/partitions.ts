import type { Database, Queryable } from "@apnk/runtime";

const DAY_MS = 86_400_000;
/** Enough for terminals that upload their memory after a week without a network. */
const DAYS_BEHIND = 7;
const DAYS_AHEAD = 2;

interface Day {
  table: string;
  from: string;
  to: string;
}

/** Partitions follow the node's clock, never the records', so that bad clocks cannot multiply them. */
function daysAround(nowMs: number): Day[] {
  const today = Math.floor(nowMs / DAY_MS);
  const dateOf = (day: number): string => new Date(day * DAY_MS).toISOString().slice(0, 10);
  return Array.from({ length: DAYS_BEHIND + 1 + DAYS_AHEAD }, (_, index) => {
    const from = dateOf(today - DAYS_BEHIND + index);
    const to = dateOf(today - DAYS_BEHIND + index + 1);
    return { table: `teledata.records_${from.replaceAll("-", "")}`, from, to };
  });
}

export async function ensurePartitions(database: Database, nowMs: number): Promise<void> {
  for (const day of daysAround(nowMs)) {
    if (await exists(database, day)) continue;
    await database.transaction(async (transaction) => {
      // Writers queue behind this lock, so it gives up rather than wait for a long query.
      await transaction.query("SET LOCAL lock_timeout = '2s'");
      await transaction.query("LOCK teledata.records");
      if (!(await exists(transaction, day))) await create(transaction, day);
    });
  }
}

async function exists(database: Queryable, { table }: Day): Promise<boolean> {
  const found = await database.query("SELECT WHERE to_regclass($1) IS NOT NULL", [table]);
  return found.length > 0;
}

/** Records of that day may be there already, from clocks that ran ahead. */
async function create(transaction: Queryable, { table, from, to }: Day): Promise<void> {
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

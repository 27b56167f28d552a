import type { Database, Queryable } from "@apnk/runtime";
import { settledUpTo } from "../feeds/cursor.ts";
import { DAY_MS, dayOf, monthOf } from "../storage/days.ts";
import { selectCursors } from "../storage/feeds.ts";
import { findCommit } from "../storage/journal.ts";
import { limitLockWait } from "../storage/partitions.ts";
import { selectOwedPeriods } from "../storage/resends.ts";
import type { Housekeeping } from "./trimming.ts";

const ROWS_AT_ONCE = 50_000;
const CUTOFF = "to_timestamp($1::integer * 86400.0)";

/** What was received before day $1, in the tables that have no partitions to drop. */
const EXPIRED_ROWS = {
  records_other: `received_at < ${CUTOFF}`,
  // A believable clock is a day ahead at most.
  visits: `hour < ($1 + 1) * 24 AND received_at < ${CUTOFF}`,
  heard: `received_at < ${CUTOFF}`,
  silences: `ended_at < ${CUTOFF}`,
  tallies: "minute < $1 * 1440",
} as const;

/** Removes what has been kept for long enough, unless a feed still owes it. */
export class Retention {
  /** The feeds for whose sake data is being kept past its time. */
  holders: string[] = [];
  readonly #housekeeping: Housekeeping;
  /** Rows are looked for once for each day, since that means reading their tables through. */
  #sweptBeforeDay: number | undefined;

  constructor(housekeeping: Housekeeping) {
    this.#housekeeping = housekeeping;
  }

  /** Says if there may be more to remove. */
  async step(): Promise<boolean> {
    const { database, log } = this.#housekeeping;
    const cutoffDay = await this.#chooseCutoff();
    const month = await dropOldestMonth(database, cutoffDay);
    if (month) log.info({ table: month }, "dropped a month that is past teledata.retentionDays");
    if (month || this.#sweptBeforeDay === cutoffDay) return month !== undefined;
    if (await deleteRows(database, cutoffDay)) return true;
    this.#sweptBeforeDay = cutoffDay;
    return false;
  }

  /** The first day of receipt that must stay. */
  async #chooseCutoff(): Promise<number> {
    const { database, settings, nowMs, log } = this.#housekeeping;
    const dueDay = dayOf(nowMs()) - settings.retentionDays;
    const debts = (await selectDebts(database)).filter(({ day }) => day < dueDay);
    this.holders = [...new Set(debts.map(({ feed }) => feed))];
    for (const feed of this.holders) {
      log.error({ feed }, "data is kept past teledata.retentionDays, because a feed has yet to deliver it");
    }
    return Math.min(dueDay, ...debts.map(({ day }) => day));
  }
}

/** The first day of receipt that a feed's journal or resends need. */
async function selectDebts(database: Queryable): Promise<{ feed: string; day: number }[]> {
  const debts: { feed: string; day: number }[] = [];
  for (const { feed, cursor } of await selectCursors(database)) {
    const owed = await findCommit(database, settledUpTo(cursor) + 1);
    if (owed) debts.push({ feed, day: dayOf(owed.receivedAtMs) });
  }
  const [oldest] = await database.query<{ day: number | null }>(
    "SELECT min(day) AS day FROM teledata.sealed_days",
  );
  for (const { feed, from } of await selectOwedPeriods(database)) {
    // A period may start before the archive does.
    if (oldest?.day) debts.push({ feed, day: Math.max(oldest.day, dayOf(from.getTime())) });
  }
  return debts;
}

/** A month goes once it is over, all of it is packed, and all of it was received before the cutoff. */
function dropOldestMonth(database: Database, cutoffDay: number): Promise<string | undefined> {
  return database.transaction(async (transaction) => {
    await limitLockWait(transaction);
    const [oldest] = await transaction.query<{ day: number }>(
      "SELECT day FROM teledata.sealed_days WHERE day < $1 ORDER BY day LIMIT 1 FOR UPDATE",
      [cutoffDay],
    );
    if (!oldest) return undefined;
    const { table, firstDay, endDay } = monthOf(oldest.day);
    if (endDay > cutoffDay) return undefined;

    // From here on no day of the month can be sealed or packed.
    await transaction.query("LOCK ONLY teledata.packs IN SHARE MODE");
    const needed = await transaction.query(
      `SELECT FROM teledata.sealed_days WHERE day < $2 AND (NOT is_packed OR last_received_at >= ${CUTOFF})`,
      [cutoffDay, endDay],
    );
    if (needed.length > 0) return undefined;
    await transaction.query("DELETE FROM ONLY teledata.settled WHERE time >= $1 AND time < $2", [
      new Date(firstDay * DAY_MS),
      new Date(endDay * DAY_MS),
    ]);
    await transaction.query("DELETE FROM teledata.sealed_days WHERE day < $1", [endDay]);
    await transaction.query(`DROP TABLE ${table}`);
    return table;
  });
}

/** Says if there may be more. */
async function deleteRows(database: Queryable, cutoffDay: number): Promise<boolean> {
  for (const [table, isExpired] of Object.entries(EXPIRED_ROWS)) {
    const [deleted] = await database.query<{ count: number }>(
      `WITH gone AS (
         DELETE FROM teledata.${table}
         WHERE ctid = ANY(ARRAY(SELECT ctid FROM teledata.${table} WHERE ${isExpired} LIMIT ${ROWS_AT_ONCE}))
         RETURNING 1
       ) SELECT count(*)::integer FROM gone`,
      [cutoffDay],
    );
    if (deleted?.count === ROWS_AT_ONCE) return true;
  }
  return false;
}

import type { Config } from "@apnk/config";
import type { Database, Log } from "@apnk/runtime";
import { settledUpTo } from "../feeds/cursor.ts";
import { DAY_MS } from "../storage/days.ts";
import { selectCursors, updateLapses } from "../storage/feeds.ts";
import { findLastBefore, moveMark, readHead, readMark } from "../storage/journal.ts";
import { HOUR_MS } from "../summary/select.ts";

/** A commit can be a megabyte, and all of a step must fit the statement timeout. */
const STEP_RECORDS = 200_000;

export interface Housekeeping {
  database: Database;
  settings: Config["teledata"];
  nowMs(): number;
  log: Log;
}

/** A feed that no process runs any more holds the journal for a while, in case it was removed by mistake. */
export async function releaseRemovedFeeds(housekeeping: Housekeeping, running: string[]): Promise<void> {
  const { database, settings, log } = housekeeping;
  const nowMs = housekeeping.nowMs();
  const lapsedBefore = new Date(nowMs - settings.removedFeedDays * DAY_MS);
  for (const { name, lapsed } of await updateLapses(database, running, new Date(nowMs), lapsedBefore)) {
    const news = lapsed
      ? "a removed feed no longer holds the journal (teledata.removedFeedDays)"
      : "a feed is back, but the journal was not kept for it; resend the period that it missed";
    log.warn({ feed: name }, news);
  }
}

/** Deletes the oldest commits that no feed, subscriber or summary needs. Says if there may be more. */
export async function trimJournal({ database, settings, nowMs }: Housekeeping): Promise<boolean> {
  const unneeded = Math.min(
    // The last commit stays, since it is the head. A feed made after this starts no earlier.
    (await readHead(database)) - 1,
    await findLastBefore(database, nowMs() - settings.journalHours * HOUR_MS),
    await readMark(database, "summarised"),
    ...(await selectCursors(database)).map(({ cursor }) => settledUpTo(cursor)),
  );
  return database.transaction(async (transaction) => {
    const trimmed = await readMark(transaction, "trimmed", "FOR UPDATE");
    const [gone] = await transaction.query<{ last: number | null }>(
      `WITH gone AS (
         DELETE FROM teledata.journal
         WHERE id > $1 AND id <= least($2, (SELECT min(id) FROM teledata.journal WHERE id > $1) + ${STEP_RECORDS})
         RETURNING id
       ) SELECT max(id)::float8 AS last FROM gone`,
      [trimmed, unneeded],
    );
    if (!gone?.last) return false;
    await moveMark(transaction, "trimmed", gone.last);
    return true;
  });
}

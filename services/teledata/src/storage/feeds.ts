import type { Queryable } from "@apnk/runtime";
import type { Cursor } from "../feeds/cursor.ts";
import type { Progress } from "../feeds/ports.ts";
import type { FeedRow, FeedStore } from "../feeds/runner.ts";
import type { Bin, TallyLine } from "../feeds/tally.ts";
import { readHead } from "./journal.ts";

const LEASE = "interval '4 seconds'";

/** A process, as the owner of feeds. Its name fences its writes: once a lease has passed on, they do nothing. */
export interface Owner {
  name: string;
  /** False while it could not deliver anything, so that its leases run out. */
  isFit(): boolean;
}

export function feedStore(database: Queryable, owner: Owner): FeedStore {
  return {
    head: () => readHead(database),

    async create(feeds) {
      const head = await readHead(database);
      await database.query(
        `INSERT INTO teledata.feeds (name, home, cursor)
         SELECT *, $3 FROM unnest($1::text[], $2::integer[]) ORDER BY 1 ON CONFLICT DO NOTHING`,
        [
          feeds.map(({ name }) => name),
          feeds.map(({ home }) => home),
          { alarms: head, live: head, backlog: [] },
        ],
      );
    },

    claim: (names) =>
      database.query<FeedRow>(
        `WITH claimed AS (
           UPDATE teledata.feeds SET owner = $1, owned_until = now() + ${LEASE}
           WHERE name IN (
             SELECT name FROM teledata.feeds WHERE name = ANY($2) AND (owner = $1 OR owned_until <= now())
             ORDER BY name FOR NO KEY UPDATE
           )
           RETURNING name
         )
         SELECT name, home, paused AS "isPaused", name IN (TABLE claimed) AS "isOwned",
           jsonb_strip_nulls(jsonb_build_object('cursor', cursor, 'delivered', delivered, 'trouble', trouble)) AS progress,
           EXISTS (SELECT FROM teledata.resends WHERE feed = name AND state IN ('queued', 'running')) AS "hasResend"
         FROM teledata.feeds`,
        [owner.name, owner.isFit() ? names : []],
      ),

    async release() {
      // If PostgreSQL is away, the leases run out instead.
      await database
        .query("UPDATE teledata.feeds SET owned_until = now() WHERE owner = $1", [owner.name])
        .catch(() => {});
    },
  };
}

export async function saveProgress(
  database: Queryable,
  owner: Owner,
  name: string,
  { cursor, delivered, trouble }: Progress,
  tally: TallyLine[],
): Promise<void> {
  await database.query(
    `WITH saved AS (
       UPDATE teledata.feeds SET cursor = $3, delivered = $4, trouble = $5 WHERE name = $1 AND owner = $2
       RETURNING name
     )
     INSERT INTO teledata.tallies AS old (feed, minute, bin, count, longest_ms)
     SELECT * FROM saved, json_to_recordset($6) AS line (minute integer, bin integer, count bigint, "longestMs" float8)
     ON CONFLICT (feed, minute, bin) DO UPDATE
     SET count = old.count + excluded.count, longest_ms = greatest(old.longest_ms, excluded.longest_ms)`,
    [name, owner.name, cursor, delivered, trouble, JSON.stringify(tally)],
  );
}

/** The tally of some minutes by rising bin, and the cursor as it was saved with it. */
export async function selectTally(
  database: Queryable,
  name: string,
  firstMinute: number,
  endMinute: number,
): Promise<{ cursor: Cursor; bins: Bin[] }> {
  const [row] = await database.query<{ cursor: Cursor; bins: Bin[] }>(
    `SELECT cursor, (
       SELECT coalesce(json_agg(bins ORDER BY bin), '[]') FROM (
         SELECT bin, sum(count) AS count, max(longest_ms) AS "longestMs" FROM teledata.tallies
         WHERE feed = $1 AND minute >= $2::bigint AND minute < $3::bigint GROUP BY bin
       ) AS bins
     ) AS bins FROM teledata.feeds WHERE name = $1`,
    [name, firstMinute, endMinute],
  );
  if (!row) throw new Error(`feed ${name} runs, but is not stored`);
  return row;
}

/** Notes that these feeds run, and that those which have not since `lapsedBefore` have lapsed. Gives the changes. */
export async function updateLapses(
  database: Queryable,
  running: string[],
  now: Date,
  lapsedBefore: Date,
): Promise<{ name: string; lapsed: boolean }[]> {
  await database.query(
    `UPDATE teledata.feeds SET wanted_at = $2
     WHERE name IN (SELECT name FROM teledata.feeds WHERE name = ANY($1) ORDER BY name FOR NO KEY UPDATE)`,
    [running, now],
  );
  return database.query(
    "UPDATE teledata.feeds SET lapsed = NOT lapsed WHERE lapsed <> (wanted_at < $1) RETURNING name, lapsed",
    [lapsedBefore],
  );
}

/** Of the feeds that have not lapsed. */
export function selectCursors(database: Queryable): Promise<{ feed: string; cursor: Cursor }[]> {
  return database.query("SELECT name AS feed, cursor FROM teledata.feeds WHERE NOT lapsed");
}

export async function setPaused(database: Queryable, name: string, isPaused: boolean): Promise<void> {
  await database.query("UPDATE teledata.feeds SET paused = $2 WHERE name = $1", [name, isPaused]);
}

import type { Queryable } from "@apnk/runtime";
import type { Progress } from "../feeds/ports.ts";
import type { FeedRow, FeedStore } from "../feeds/runner.ts";
import { readHead } from "./journal.ts";

const LEASE = "interval '5 seconds'";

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
  progress: Progress,
): Promise<void> {
  await database.query(
    "UPDATE teledata.feeds SET cursor = $3, delivered = $4, trouble = $5 WHERE name = $1 AND owner = $2",
    [name, owner.name, progress.cursor, progress.delivered, progress.trouble],
  );
}

export async function setPaused(database: Queryable, name: string, isPaused: boolean): Promise<void> {
  await database.query("UPDATE teledata.feeds SET paused = $2 WHERE name = $1", [name, isPaused]);
}

import type { Queryable } from "@apnk/runtime";
import type { Progress } from "../feeds/ports.ts";
import type { FeedRow, FeedStore } from "../feeds/runner.ts";
import { readHead } from "./journal.ts";

export function feedStore(database: Queryable): FeedStore {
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

    list: () =>
      database.query<FeedRow>(
        `SELECT name, home, paused AS "isPaused",
           jsonb_build_object('cursor', cursor, 'delivered', delivered) AS progress,
           EXISTS (SELECT FROM teledata.resends WHERE feed = name AND state IN ('queued', 'running')) AS "hasResend"
         FROM teledata.feeds`,
      ),
  };
}

export async function saveProgress(
  database: Queryable,
  name: string,
  { cursor, delivered }: Progress,
): Promise<void> {
  await database.query("UPDATE teledata.feeds SET cursor = $2, delivered = $3 WHERE name = $1", [
    name,
    cursor,
    delivered,
  ]);
}

export async function setPaused(database: Queryable, name: string, isPaused: boolean): Promise<void> {
  await database.query("UPDATE teledata.feeds SET paused = $2 WHERE name = $1", [name, isPaused]);
}

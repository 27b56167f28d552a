import { setImmediate as giveWay } from "node:timers/promises";
import { asciiArray, type Database, int4Array, type Queryable, timestampArray } from "@apnk/runtime";
import type { Span } from "../feeds/cursor.ts";
import { COLUMNS } from "../ingest/cell.ts";
import type { Point, PointReader } from "../query/journal-points.ts";
import { moveMark, readHead, readMark, selectGrouped } from "../storage/journal.ts";

/** Shorter silences are not noted. */
export const LEAST_SILENCE_MINUTES = 30;
const STEP_COMMITS = 20_000;
const STEP_BYTES = 16 * 1024 * 1024;
const GROUPED_AT_ONCE = 200;

/**
 * Follows the journal to note where each unit was in each hour and when it was heard. Ingest would pay for that
 * with each record; here a unit costs one update for all of its records in a step.
 */
export class Summary {
  readonly #database: Database;
  readonly #pointsOf: PointReader;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(database: Database, pointsOf: PointReader) {
    this.#database = database;
    this.#pointsOf = pointsOf;
  }

  /** Resolves once everything stored before the call is in the summary. */
  async catchUp(): Promise<void> {
    const head = await readHead(this.#database);
    while (await this.step(head));
  }

  /** Says whether the summary is still short of `head`. Steps take turns, so that they hold one connection. */
  step(head: number): Promise<boolean> {
    const step = this.#turn.then(async () => {
      if ((await readMark(this.#database, "summarised")) >= head) return false;
      return (await this.#database.transaction((transaction) => this.#advance(transaction))) < head;
    });
    this.#turn = step.catch(() => {});
    return step;
  }

  async #advance(transaction: Queryable): Promise<number> {
    const after = await readMark(transaction, "summarised", "FOR UPDATE");
    const span = { after, upTo: await chooseEnd(transaction, after) };
    await addSpan(transaction, span, await this.#readParts(transaction, span));
    await moveMark(transaction, "summarised", span.upTo);
    return span.upTo;
  }

  /** The journal has no cell for a record with several positions. */
  async #readParts(transaction: Queryable, span: Span): Promise<Point[]> {
    const parts: Point[] = [];
    for (const [index, entry] of (await selectGrouped(transaction, span)).entries()) {
      parts.push(...this.#pointsOf(entry));
      if (index % GROUPED_AT_ONCE === 0) await giveWay();
    }
    return parts;
  }
}

/** A step covers less time than the least silence, so that none can hide within it. */
async function chooseEnd(transaction: Queryable, after: number): Promise<number> {
  const [row] = await transaction.query<{ upTo: number | null }>(
    `SELECT max(id)::float8 AS "upTo" FROM (
       SELECT id, sum(size) OVER so_far - size AS before,
         max(received_at) OVER so_far - min(received_at) OVER so_far AS lasts
       FROM (SELECT id, size, received_at FROM teledata.journal WHERE id > $1 ORDER BY id LIMIT $2) AS first
       WINDOW so_far AS (ORDER BY id)
     ) AS summed
     WHERE before < $3 AND lasts < make_interval(mins => $4)`,
    [after, STEP_COMMITS, STEP_BYTES, LEAST_SILENCE_MINUTES],
  );
  return row?.upTo ?? after;
}

async function addSpan(transaction: Queryable, { after, upTo }: Span, parts: Point[]): Promise<void> {
  await transaction.query(
    `WITH point AS (
       SELECT received_at, unnest(unit_ids) AS unit_id, unnest(times) AS time, unnest(cells) AS cell,
         unnest(came_from) AS came_from, unnest(homes) AS home
       FROM teledata.journal WHERE id > $1 AND id <= $2
       UNION ALL
       SELECT NULL, *, NULL, NULL FROM unnest($3::text[], $4::timestamptz[], $5::integer[])
     ), by_hour AS MATERIALIZED (
       SELECT unit_id COLLATE "C", CASE WHEN cell >= 0 THEN floor(date_part('epoch', time) / 3600) END AS hour,
         min(cell) / ${COLUMNS} AS south, max(cell) / ${COLUMNS} AS north,
         min(cell % ${COLUMNS}) AS west, max(cell % ${COLUMNS}) AS east,
         min(received_at) AS first_at, max(received_at) AS last_at, max(came_from) AS came_from, max(home) AS home
       FROM point GROUP BY 1, 2
     ), by_unit AS MATERIALIZED (
       SELECT unit_id, min(first_at) AS first_at, max(last_at) AS last_at, max(came_from) AS came_from,
         max(home) AS home
       FROM by_hour GROUP BY 1
     ), visited AS (
       INSERT INTO teledata.visits AS old (received_at, hour, unit_id, south, north, west, east)
       SELECT by_unit.last_at, hour, unit_id, south, north, west, east
       FROM by_hour JOIN by_unit USING (unit_id) WHERE hour IS NOT NULL
       ON CONFLICT (hour, unit_id) DO UPDATE SET received_at = greatest(old.received_at, excluded.received_at),
         south = least(old.south, excluded.south), north = greatest(old.north, excluded.north),
         west = least(old.west, excluded.west), east = greatest(old.east, excluded.east)
     ), silent AS (
       INSERT INTO teledata.silences (unit_id, began_at, ended_at)
       SELECT unit_id, received_at, first_at FROM by_unit JOIN teledata.heard USING (unit_id)
       WHERE first_at - received_at >= make_interval(mins => ${LEAST_SILENCE_MINUTES})
     )
     INSERT INTO teledata.heard AS old (unit_id, received_at, came_from, home)
     SELECT unit_id, last_at, came_from, home FROM by_unit
     ON CONFLICT (unit_id) DO UPDATE SET received_at = greatest(old.received_at, excluded.received_at),
       came_from = excluded.came_from, home = excluded.home`,
    [
      after,
      upTo,
      asciiArray(parts, ({ unitId }) => unitId),
      timestampArray(parts, ({ time }) => time),
      int4Array(parts, ({ cell }) => cell),
    ],
  );
}

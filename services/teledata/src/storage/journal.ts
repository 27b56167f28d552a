import type { Queryable } from "@apnk/runtime";
import type { Span } from "../feeds/cursor.ts";
import type { Chunk, FeedRecord, JournalQuery } from "../feeds/ports.ts";
import { Cell } from "../ingest/cell.ts";
import type { Limit } from "./select.ts";

const CHUNK_BYTES = 1024 * 1024;
const CHUNK_ENTRIES = 2000;

export async function readHead(database: Queryable): Promise<number> {
  const [row] = await database.query<{ head: number }>({
    name: "journal-head",
    text: "SELECT coalesce(max(id), 0)::float8 AS head FROM teledata.journal",
  });
  return row?.head ?? 0;
}

/** Reads whole entries from the start of the span, until they fill a chunk. */
export async function readJournal(database: Queryable, query: JournalQuery): Promise<Chunk> {
  const { after, alarms, home } = query;
  const entries = `
    teledata.journal WHERE id > $1 AND id <= $2 ${alarms ? "AND has_alarm" : ""}
    AND ($3::integer IS NULL OR $3 = ANY(visitor_homes))`;

  const [extent] = await database.query<{ last: number | null; isCut: boolean }>(
    `SELECT (max(id) FILTER (WHERE before < ${CHUNK_BYTES}))::float8 AS last,
       count(*) = ${CHUNK_ENTRIES} OR max(before) >= ${CHUNK_BYTES} AS "isCut"
     FROM (
       SELECT id, sum(size) OVER (ORDER BY id) - size AS before
       FROM (SELECT id, size FROM ${entries} ORDER BY id LIMIT ${CHUNK_ENTRIES}) AS first
     ) AS summed`,
    [after, query.upTo, home],
  );
  if (!extent?.last) return { records: [], upTo: query.upTo };

  const records = await database.query<FeedRecord>(
    `SELECT unit_id AS "unitId", date_part('epoch', time) AS time, received_at_ms AS "receivedAtMs", version,
       came_from AS "cameFrom", home, bytes
     FROM (
       SELECT date_part('epoch', received_at) * 1000 AS received_at_ms, unnest(unit_ids) AS unit_id,
         unnest(times) AS time, unnest(versions) AS version, unnest(alarms) AS alarm,
         unnest(came_from) AS came_from, unnest(homes) AS home, unnest(records) AS bytes
       FROM (SELECT * FROM ${entries} ORDER BY id) AS entry
     ) AS record
     WHERE (alarm > 0) = $4 AND ($3 IS NULL OR home = $3)`,
    [after, extent.last, home, alarms],
  );
  return { records, upTo: extent.isCut ? extent.last : query.upTo };
}

/** A journalled record, with its number. */
export interface Entry extends Omit<FeedRecord, "cameFrom" | "home"> {
  number: number;
}

const ENTRY_COLUMNS = `number::float8, unit_id AS "unitId", date_part('epoch', time) AS time, version, bytes,
  round(date_part('epoch', received_at) * 1000) AS "receivedAtMs"`;

/** The records that follow a number, in order. Numbers have gaps where a transaction failed. */
export function selectEntries(database: Queryable, after: number, limit: Limit): Promise<Entry[]> {
  return database.query<Entry>(
    `WITH enough AS (
       SELECT greatest($1, id - cardinality(versions)) + ${limit.rows} AS number
       FROM teledata.journal WHERE id > $1 ORDER BY id LIMIT 1
     ), commits AS MATERIALIZED (
       SELECT id - cardinality(versions) AS base, * FROM teledata.journal
       WHERE id > $1 AND id <= coalesce(
         (SELECT min(id) FROM teledata.journal WHERE id >= (SELECT number FROM enough)),
         (SELECT number FROM enough)
       )
     )
     SELECT ${ENTRY_COLUMNS} FROM (
       SELECT base + place AS number, received_at, record.*,
         sum(length(bytes)) OVER (ORDER BY base + place) - length(bytes) AS before
       FROM commits, unnest(unit_ids, times, versions, records)
         WITH ORDINALITY AS record (unit_id, time, version, bytes, place)
       WHERE base + place > $1 AND base + place <= (SELECT number FROM enough)
     ) AS summed
     WHERE before < ${limit.bytes} ORDER BY summed.number`,
    [after],
  );
}

/** The records of a span that hold several positions. */
export function selectGrouped(database: Queryable, { after, upTo }: Span): Promise<Entry[]> {
  return database.query<Entry>(
    `SELECT ${ENTRY_COLUMNS} FROM teledata.journal,
       unnest(unit_ids, times, versions, records, cells) AS record (unit_id, time, version, bytes, cell),
       LATERAL (SELECT id AS number) AS commit
     WHERE id > $1 AND id <= $2 AND ${Cell.several} = ANY(cells) AND cell = ${Cell.several}`,
    [after, upTo],
  );
}

/** The commit that holds a number, or else the next one. */
export async function findCommit(
  database: Queryable,
  number: number,
): Promise<{ id: number; receivedAtMs: number } | undefined> {
  const [commit] = await database.query<{ id: number; receivedAtMs: number }>(
    `SELECT id::float8, round(date_part('epoch', received_at) * 1000) AS "receivedAtMs"
     FROM teledata.journal WHERE id >= $1::bigint ORDER BY journal.id LIMIT 1`,
    [number],
  );
  return commit;
}

/** The last id that was received before a time. Bisection spares ingest an index. */
export async function findLastBefore(database: Queryable, timeMs: number): Promise<number> {
  let low = 0;
  let high = await readHead(database);
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    const commit = await findCommit(database, middle);
    if (commit && commit.receivedAtMs < timeMs) low = commit.id;
    else high = middle - 1;
  }
  return low;
}

export type Mark = "summarised" | "trimmed";

export async function readMark(
  database: Queryable,
  mark: Mark,
  lock: "FOR UPDATE" | "" = "",
): Promise<number> {
  const [row] = await database.query<{ id: number }>(
    `SELECT id::float8 FROM teledata.journal_marks WHERE name = $1 ${lock}`,
    [mark],
  );
  return row?.id ?? 0;
}

export async function moveMark(database: Queryable, mark: Mark, id: number): Promise<void> {
  await database.query("UPDATE teledata.journal_marks SET id = $2 WHERE name = $1", [mark, id]);
}

import type { Queryable } from "@apnk/runtime";
import type { Chunk, FeedRecord, JournalQuery } from "../feeds/ports.ts";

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

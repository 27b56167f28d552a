import type { Queryable } from "@apnk/runtime";
import type { Entry, Kind, State } from "../queue/entry.ts";
import { entryOf } from "./entries.ts";

// The statements behind the API.

/** What is left out does not narrow. */
export interface Filter {
  kinds: readonly Kind[];
  id?: string | undefined;
  unitIds?: readonly string[] | undefined;
  batchId?: string | undefined;
  state?: State | undefined;
}

export interface Row {
  entry: Entry;
  /** Its place in the order that was asked for. */
  key: string;
}

const FILTER = `kind = ANY($1) AND ($2::uuid IS NULL OR id = $2) AND ($3::text[] IS NULL OR unit_id = ANY($3))
  AND ($4::uuid IS NULL OR batch_id = $4) AND ($5::text IS NULL OR state = $5)`;

function valuesOf({ kinds, id, unitIds, batchId, state }: Filter): unknown[] {
  return [kinds, id, unitIds, batchId, state];
}

async function selectRows(database: Queryable, statement: string, values: unknown[]): Promise<Row[]> {
  const rows = await database.query<{ body: string; key: string }>(statement, values);
  return rows.map((row) => ({ entry: entryOf(row), key: row.key }));
}

export function selectNewest(
  database: Queryable,
  filter: Filter,
  limit: number,
  before?: string,
): Promise<Row[]> {
  return selectRows(
    database,
    `SELECT body, number AS key FROM command.entries WHERE ${FILTER} AND ($6::bigint IS NULL OR number < $6)
     ORDER BY number DESC LIMIT $7`,
    [...valuesOf(filter), before, limit],
  );
}

export function selectChanged(
  database: Queryable,
  filter: Filter,
  after: string,
  limit: number,
): Promise<Row[]> {
  return selectRows(
    database,
    `SELECT body, version AS key FROM command.entries WHERE ${FILTER} AND version > $6 ORDER BY version LIMIT $7`,
    [...valuesOf(filter), after, limit],
  );
}

export async function selectLatestVersion(database: Queryable): Promise<string> {
  const [row] = await database.query<{ version: string | null }>(
    "SELECT max(version) AS version FROM command.entries",
  );
  return row?.version ?? "0";
}

export async function countStates(
  database: Queryable,
  filter: Filter,
): Promise<Partial<Record<State, number>>> {
  const rows = await database.query<{ state: State; count: number }>(
    `SELECT state, count(*)::integer FROM command.entries WHERE ${FILTER} GROUP BY state`,
    valuesOf(filter),
  );
  return Object.fromEntries(rows.map(({ state, count }) => [state, count]));
}

export async function countWaiting(database: Queryable): Promise<number> {
  const [row] = await database.query<{ count: number }>(
    `SELECT count(*)::integer FROM command.entries
     WHERE due_at IS NOT NULL AND state IN ('queued', 'sent') AND kind IN ('command', 'text', 'file')`,
  );
  return row?.count ?? 0;
}

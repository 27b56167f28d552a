import type { Queryable, Statement } from "@apnk/runtime";
import type { Entry } from "../queue/entry.ts";

/** Which entries a change needs: all open ones of `unitIds`, and the closed ones that the rest name. */
export interface Wanted {
  unitIds: readonly string[];
  ids?: readonly string[];
  /** Towards the terminal, or as a peer gave it. */
  cids?: readonly { unitId: string; cid: number }[];
  /** The last message to each of these units' drivers. */
  lastTextOf?: readonly string[];
  /** Idempotency keys. */
  keys?: readonly string[];
}

/** A terminal or peer that never changes its CID can have any number of entries under it. */
const LATEST_UNDER_CID = 20;

const LOAD: Statement = {
  name: "load-entries",
  text: `
  SELECT body FROM (
    SELECT number, body FROM command.entries WHERE unit_id = ANY($1) AND due_at IS NOT NULL
    UNION SELECT number, body FROM command.entries WHERE id = ANY($2::uuid[])
    UNION SELECT found.* FROM unnest($3::text[], $4::bigint[]) AS named (unit_id, cid), LATERAL (
      (SELECT number, body FROM command.entries WHERE unit_id = named.unit_id AND cid = named.cid
       ORDER BY number + 0 DESC LIMIT ${LATEST_UNDER_CID})
      UNION ALL
      (SELECT number, body FROM command.entries WHERE unit_id = named.unit_id AND origin_cid = named.cid
       ORDER BY number + 0 DESC LIMIT ${LATEST_UNDER_CID})
    ) AS found
    UNION SELECT found.* FROM unnest($5::text[]) AS named (unit_id), LATERAL (
      SELECT number, body FROM command.entries WHERE unit_id = named.unit_id AND kind = 'text'
      ORDER BY number + 0 DESC LIMIT 1
    ) AS found
  ) AS entries ORDER BY number`,
};

const SAVE: Statement = {
  name: "save-entries",
  text: `
    INSERT INTO command.entries (id, unit_id, kind, state, cid, origin_cid, batch_id, due_at, version, body)
    SELECT id, unit_id, kind, state, cid, origin_cid, batch_id, to_timestamp(due_at_ms / 1000),
      CASE WHEN is_news THEN nextval('command.versions') ELSE 0 END, body
    FROM unnest($1::uuid[], $2::text[], $3::text[], $4::text[], $5::bigint[], $6::bigint[], $7::uuid[],
      $8::float8[], $9::boolean[], $10::text[])
      WITH ORDINALITY AS changed (id, unit_id, kind, state, cid, origin_cid, batch_id, due_at_ms, is_news, body, place)
    ORDER BY place
    ON CONFLICT (id) DO UPDATE SET state = excluded.state, due_at = excluded.due_at, body = excluded.body,
      version = greatest(entries.version, excluded.version)`,
};

export interface Change {
  entry: Entry;
  body: string;
  /** The API would show a difference. */
  isNews: boolean;
}

export function entryOf({ body }: { body: string }): Entry {
  return JSON.parse(body) as Entry;
}

export function loadBodies(database: Queryable, wishes: readonly Wanted[]): Promise<{ body: string }[]> {
  const cids = wishes.flatMap((wanted) => wanted.cids ?? []);
  return database.query(LOAD, [
    [...new Set(wishes.flatMap(({ unitIds }) => unitIds))],
    wishes.flatMap(({ ids = [] }) => ids),
    cids.map(({ unitId }) => unitId),
    cids.map(({ cid }) => cid),
    wishes.flatMap(({ lastTextOf = [] }) => lastTextOf),
  ]);
}

export async function saveEntries(transaction: Queryable, changes: readonly Change[]): Promise<void> {
  if (changes.length === 0) return;
  const column = (read: (entry: Entry) => unknown): unknown[] => changes.map(({ entry }) => read(entry));
  await transaction.query(SAVE, [
    column(({ id }) => id),
    column(({ unitId }) => unitId),
    column(({ kind }) => kind),
    column(({ state }) => state),
    column(({ cid }) => cid),
    column(({ origin }) => origin?.cid),
    column(({ batchId }) => batchId),
    column(({ dueAtMs }) => dueAtMs),
    changes.map(({ isNews }) => isNews),
    changes.map(({ body }) => body),
  ]);
}

export async function selectOpen(database: Queryable, unitIds: readonly string[]): Promise<Entry[]> {
  const rows = await database.query<{ body: string }>(
    "SELECT body FROM command.entries WHERE unit_id = ANY($1) AND due_at IS NOT NULL ORDER BY number",
    [unitIds],
  );
  return rows.map(entryOf);
}

export async function selectDueUnits(database: Queryable, now: Date, limit: number): Promise<string[]> {
  const rows = await database.query<{ unitId: string }>(
    `SELECT unit_id AS "unitId" FROM command.entries WHERE due_at <= $1 ORDER BY due_at LIMIT $2`,
    [now, limit],
  );
  return rows.map(({ unitId }) => unitId);
}

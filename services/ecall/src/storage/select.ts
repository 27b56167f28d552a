import { EcallState, type ListEcallsRequest } from "@apnk/contracts/v1";
import type { Queryable } from "@apnk/runtime";
import type { Call } from "../call/call.ts";

export interface StoredCall {
  call: Call;
  revision: number;
}

/** What a token that is limited to groups may see: its units' calls, and those of its vehicles that have none. */
export interface Scope {
  unitIds: string[];
  groups: string[];
}

const STORED = "document AS call, revision::float8 AS revision FROM ecall.calls";
const IN_SCOPE = "($1::text[] IS NULL OR unit_id = ANY($1) OR (unit_id = '' AND group_name = ANY($2)))";

/** `id` is a card's id, or its short id. */
export async function selectCall(
  database: Queryable,
  id: string,
  scope: Scope | undefined,
): Promise<StoredCall | undefined> {
  const rows = await database.query<StoredCall>(
    `SELECT ${STORED} WHERE ${IN_SCOPE} AND (id = $3 OR short_id = $3) ORDER BY opened_at DESC`,
    [scope?.unitIds, scope?.groups, id],
  );
  return rows[0];
}

export function selectPage(
  database: Queryable,
  query: ListEcallsRequest & { before: string | undefined; limit: number },
  scope: Scope | undefined,
): Promise<StoredCall[]> {
  const { states, alarm, unitId, from, to, before, limit } = query;
  const elsewhere = [EcallState.ECALL_STATE_PASSING, EcallState.ECALL_STATE_PASSED];
  return database.query(
    `SELECT ${STORED}
    WHERE ${IN_SCOPE}
      AND CASE WHEN $3::text[] = '{}' THEN alarm OR state <> ALL($4) ELSE state = ANY($3) END
      AND (NOT $5 OR (alarm AND is_owed)) AND ($6 = '' OR unit_id = $6)
      AND ($7::timestamptz IS NULL OR opened_at >= $7) AND ($8::timestamptz IS NULL OR opened_at <= $8)
      AND ($9::bigint IS NULL OR number < $9)
    ORDER BY number DESC LIMIT $10`,
    [scope?.unitIds, scope?.groups, states, elsewhere, alarm, unitId, from, to, before, limit],
  );
}

export function selectChanges(
  database: Queryable,
  after: number,
  limit: number,
  scope: Scope | undefined,
): Promise<StoredCall[]> {
  return database.query(
    `SELECT ${STORED} WHERE ${IN_SCOPE} AND revision > $3 ORDER BY calls.revision LIMIT $4`,
    [scope?.unitIds, scope?.groups, after, limit],
  );
}

export async function selectRevision(database: Queryable): Promise<number> {
  const [row] = await database.query<{ revision: number | null }>(
    "SELECT max(revision)::float8 AS revision FROM ecall.calls",
  );
  return row?.revision ?? 0;
}

export async function selectParts(database: Queryable, callId: string, first: number): Promise<Buffer[]> {
  const rows = await database.query<{ bytes: Buffer }>(
    "SELECT bytes FROM ecall.parts WHERE call_id = $1 AND place >= $2 ORDER BY place",
    [callId, first],
  );
  return rows.map(({ bytes }) => bytes);
}

/** Those that a gateway or a node has yet to confirm. */
export function selectOwed(database: Queryable): Promise<{ id: string; alarm: boolean }[]> {
  return database.query("SELECT id, alarm FROM ecall.calls WHERE is_owed");
}

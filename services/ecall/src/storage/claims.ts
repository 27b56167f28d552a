import type { Queryable } from "@apnk/runtime";
import type { Call } from "../call/call.ts";

/** A task of a process that has died is taken over after this. */
const LEASE = "5 seconds";

export interface Claim {
  lane: string;
  fence: string;
  /** As it was when claimed. */
  call: Call;
}

/** Leases go by the database's clock, so that the processes' clocks need not agree. */
const CLAIM = `
  WITH due AS (
    SELECT task.* FROM unnest($1::text[], $2::integer[]) AS asked (lane, room), LATERAL (
      SELECT ctid AS place FROM ecall.tasks
      WHERE tasks.lane = asked.lane AND due_at <= $3 AND (claimed_until IS NULL OR claimed_until < clock_timestamp())
      ORDER BY due_at LIMIT room FOR UPDATE SKIP LOCKED
    ) AS task
  )
  UPDATE ecall.tasks SET claimed_until = clock_timestamp() + interval '${LEASE}', fence = nextval('ecall.fences')
  WHERE ctid = ANY(ARRAY(SELECT place FROM due))
  RETURNING lane, fence, (SELECT document FROM ecall.calls WHERE id = call_id) AS call`;

const HELD = "call_id = ANY($1) AND fence = ANY($2)";

/** Takes up to `room` due tasks of each lane. */
export function claimTasks(
  database: Queryable,
  lanes: { name: string; room: number }[],
  nowMs: number,
): Promise<Claim[]> {
  return database.query(CLAIM, [
    lanes.map(({ name }) => name),
    lanes.map(({ room }) => room),
    new Date(nowMs),
  ]);
}

/** It passes over rows that a change is holding, and so never waits for one. */
export async function renewClaims(database: Queryable, claims: Claim[]): Promise<void> {
  await database.query(
    `UPDATE ecall.tasks SET claimed_until = clock_timestamp() + interval '${LEASE}'
    WHERE ctid = ANY(ARRAY(SELECT ctid FROM ecall.tasks WHERE ${HELD} FOR UPDATE SKIP LOCKED))`,
    namesOf(claims),
  );
}

/** Gives the fences of those that nobody has taken over. */
export async function releaseClaims(transaction: Queryable, claims: Claim[]): Promise<Set<string>> {
  const rows = await transaction.query<{ fence: string }>(
    `UPDATE ecall.tasks SET claimed_until = NULL WHERE ${HELD} RETURNING fence`,
    namesOf(claims),
  );
  return new Set(rows.map(({ fence }) => fence));
}

function namesOf(claims: Claim[]): string[][] {
  return [claims.map(({ call }) => call.id), claims.map(({ fence }) => fence)];
}

import { byteaArray, type Queryable } from "@apnk/runtime";
import type { Call } from "../call/call.ts";
import { factsOf } from "../call/facts.ts";
import type { Policy } from "../call/policy.ts";
import { stateOf } from "../call/progress.ts";
import { tasksOf } from "../call/tasks.ts";
import type { StoredPart } from "../intake/batch.ts";
import { keysOfCall } from "../intake/join.ts";

/** A task that stays keeps its claim. */
const SAVE = `
  WITH saved AS (
    INSERT INTO ecall.calls AS old
    SELECT id, number, short_id, CASE WHEN is_news THEN nextval('ecall.revisions') ELSE 0 END, opened_at, heard_at,
      event_time, pools, unit_id, group_name, state, alarm, is_owed, document::json
    FROM json_to_recordset($1) AS row (id text, number bigint, short_id text, is_news boolean,
      opened_at timestamptz, heard_at timestamptz, event_time bigint, pools text[], unit_id text, group_name text,
      state text, alarm boolean, is_owed boolean, document text)
    ON CONFLICT (id) DO UPDATE SET
      revision = greatest(old.revision, excluded.revision), heard_at = excluded.heard_at,
      event_time = excluded.event_time, unit_id = excluded.unit_id, group_name = excluded.group_name,
      state = excluded.state, alarm = excluded.alarm, is_owed = excluded.is_owed, document = excluded.document
  ), keys AS (
    INSERT INTO ecall.keys SELECT * FROM json_to_recordset($2) AS row (key text, call_id text) ON CONFLICT DO NOTHING
  ), parts AS (
    INSERT INTO ecall.parts SELECT * FROM unnest($3::text[], $4::integer[], $5::bytea[])
  ), wanted AS (
    SELECT * FROM json_to_recordset($6) AS row (call_id text, lane text, due_at timestamptz)
  ), dropped AS (
    DELETE FROM ecall.tasks WHERE call_id = ANY($7) AND (call_id, lane) NOT IN (SELECT call_id, lane FROM wanted)
  )
  INSERT INTO ecall.tasks SELECT * FROM wanted
  ON CONFLICT (call_id, lane) DO UPDATE SET due_at = excluded.due_at WHERE tasks.due_at <> excluded.due_at`;

export interface Saving {
  calls: Call[];
  /** Those that get a new revision. */
  news: ReadonlySet<Call>;
  parts: StoredPart[];
}

/** Writes calls with all that is made from them, in one statement. */
export async function saveCalls(
  transaction: Queryable,
  { calls, news, parts }: Saving,
  policy: Policy,
): Promise<void> {
  const described = calls.map((call) => ({ call, facts: factsOf(call) }));
  const rows = described.map(({ call, facts }) => ({
    id: call.id,
    number: call.number,
    short_id: call.shortId,
    is_news: news.has(call),
    opened_at: new Date(call.openedAtMs),
    heard_at: new Date(call.schedule.heardAtMs),
    event_time: facts.msd.time ?? call.parts.find(({ time }) => time !== undefined)?.time,
    pools: call.pools,
    unit_id: call.registration?.unitId || facts.sender.unitId,
    group_name: call.registration?.group ?? "",
    state: stateOf(call, facts),
    alarm: call.debt?.alarm ?? false,
    is_owed: call.debt !== undefined,
    document: JSON.stringify(call),
  }));
  const keys = [...news].flatMap((call) => keysOfCall(call).map((key) => ({ key, call_id: call.id })));
  const tasks = described.flatMap(({ call, facts }) =>
    tasksOf(call, facts, policy).map(({ lane, dueAtMs }) => ({
      call_id: call.id,
      lane,
      due_at: new Date(Math.ceil(dueAtMs)),
    })),
  );
  await transaction.query(SAVE, [
    JSON.stringify(rows),
    JSON.stringify(keys),
    parts.map(({ callId }) => callId),
    parts.map(({ place }) => place),
    byteaArray(parts, ({ bytes }) => bytes),
    JSON.stringify(tasks),
    calls.map(({ id }) => id),
  ]);
}

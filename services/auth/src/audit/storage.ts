import type { AuditOutcome } from "@apnk/contracts/bus";
import { type AuditEntry, AuditKind, type ListAuditEntriesRequest } from "@apnk/contracts/v1";
import type { Queryable } from "@apnk/runtime";

export const AUDIT_TABLES = `
  CREATE TABLE auth.audit (
    id uuid PRIMARY KEY,
    number bigint GENERATED ALWAYS AS IDENTITY,
    time timestamptz(3) NOT NULL,
    kind text NOT NULL,
    token_name text NOT NULL,
    remote_address text NOT NULL,
    method text NOT NULL,
    unit_id text NOT NULL,
    request text NOT NULL,
    outcome text NOT NULL,
    count integer NOT NULL
  );
  CREATE INDEX ON auth.audit (time, number);
  CREATE INDEX ON auth.audit (kind, time, number);
  CREATE INDEX ON auth.audit (token_name, time, number);
  CREATE INDEX ON auth.audit (unit_id, time, number) WHERE unit_id <> '';

  -- An entry is never updated, so an outcome that comes later is a row of its own.
  CREATE TABLE auth.audit_outcomes (
    entry_id uuid PRIMARY KEY,
    outcome text NOT NULL,
    result_id text NOT NULL
  );

  CREATE FUNCTION auth.keep_audit() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN RAISE EXCEPTION 'the audit log is append-only'; END
  $$;
  CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON auth.audit
    EXECUTE FUNCTION auth.keep_audit();
  CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON auth.audit_outcomes
    EXECUTE FUNCTION auth.keep_audit();
  ALTER TABLE auth.audit ENABLE ALWAYS TRIGGER append_only;
  ALTER TABLE auth.audit_outcomes ENABLE ALWAYS TRIGGER append_only;
`;

/** An entry's place in the log. */
export interface Place {
  time: Date;
  number: string;
}

export async function insertEntries(database: Queryable, entries: AuditEntry[]): Promise<void> {
  if (entries.length === 0) return;
  await database.query(
    `INSERT INTO auth.audit (id, time, kind, token_name, remote_address, method, unit_id, request, outcome, count)
     SELECT * FROM json_to_recordset($1) AS entry (id uuid, time timestamptz, kind text, "tokenName" text,
       "remoteAddress" text, method text, "unitId" text, request text, outcome text, count integer)
     ON CONFLICT DO NOTHING`,
    [JSON.stringify(entries)],
  );
}

export async function insertOutcomes(database: Queryable, outcomes: AuditOutcome[]): Promise<void> {
  if (outcomes.length === 0) return;
  await database.query(
    `INSERT INTO auth.audit_outcomes
     SELECT * FROM json_to_recordset($1) AS outcome ("entryId" uuid, outcome text, "resultId" text)
     ON CONFLICT DO NOTHING`,
    [JSON.stringify(outcomes)],
  );
}

export function selectEntries(
  database: Queryable,
  filter: ListAuditEntriesRequest,
  before: Place | undefined,
  limit: number,
): Promise<(AuditEntry & Place)[]> {
  const { from, to, tokenName, unitId, method, failed } = filter;
  const kind = filter.kind === AuditKind.AUDIT_KIND_UNSPECIFIED ? "" : filter.kind;
  return database.query(
    `SELECT id, number, time, kind, token_name AS "tokenName", remote_address AS "remoteAddress", method,
       unit_id AS "unitId", request, coalesce(later.outcome, audit.outcome) AS outcome,
       coalesce(result_id, '') AS "resultId", count
     FROM auth.audit LEFT JOIN auth.audit_outcomes later ON entry_id = id
     WHERE time BETWEEN $1 AND $2 AND (time, number) < ($3, $4)
       AND ($5 = '' OR kind = $5) AND ($6 = '' OR token_name = $6) AND ($7 = '' OR unit_id = $7)
       AND ($8 = '' OR $8 IN (method, split_part(method, '/', 2)))
       AND (NOT $9 OR coalesce(later.outcome, audit.outcome) NOT IN ('', 'OK', 'CANCELLED'))
     ORDER BY time DESC, number DESC LIMIT $10`,
    [
      from ?? "-infinity",
      to ?? "infinity",
      before?.time ?? "infinity",
      before?.number ?? 0,
      kind,
      tokenName,
      unitId,
      method,
      failed,
      limit,
    ],
  );
}

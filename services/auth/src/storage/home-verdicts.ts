import type { Queryable } from "@apnk/runtime";
import type { LastVerdict } from "../admission/visitors.ts";

/** Anyone can be refused, so only the latest refusals are kept. */
const MAX_REFUSED = 100_000;

export interface Visitor {
  unitId: string;
  home: number;
}

export async function findLastVerdicts(
  database: Queryable,
  visitors: Visitor[],
): Promise<(Visitor & LastVerdict)[]> {
  if (visitors.length === 0) return [];
  return database.query(
    `SELECT unit_id AS "unitId", home, admitted, password_hash AS "passwordHash"
     FROM auth.home_verdicts JOIN unnest($1::text[], $2::integer[]) AS wanted (unit_id, home) USING (unit_id, home)`,
    [visitors.map(({ unitId }) => unitId), visitors.map(({ home }) => home)],
  );
}

export async function saveVerdicts(database: Queryable, verdicts: (Visitor & LastVerdict)[]): Promise<void> {
  if (verdicts.length === 0) return;
  await database.query(
    `INSERT INTO auth.home_verdicts (unit_id, home, admitted, password_hash)
     SELECT DISTINCT ON (1, 2) * FROM unnest($1::text[], $2::integer[], $3::boolean[], $4::text[])
     ON CONFLICT (unit_id, home) DO UPDATE
     SET admitted = excluded.admitted, password_hash = excluded.password_hash, given_at = now()`,
    [
      verdicts.map(({ unitId }) => unitId),
      verdicts.map(({ home }) => home),
      verdicts.map(({ admitted }) => admitted),
      verdicts.map(({ passwordHash }) => passwordHash),
    ],
  );
}

export async function trimVerdicts(database: Queryable): Promise<void> {
  await database.query(
    `DELETE FROM auth.home_verdicts WHERE (unit_id, home) IN (
       SELECT unit_id, home FROM auth.home_verdicts WHERE NOT admitted ORDER BY given_at DESC OFFSET $1
     )`,
    [MAX_REFUSED],
  );
}

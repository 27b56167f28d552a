import { randomInt } from "node:crypto";
import { normalisePhone } from "@apnk/contracts";
import type { Description } from "@apnk/contracts/bus";
import { Terminal } from "@apnk/contracts/v1";
import type { Queryable } from "@apnk/runtime";
import type { KnownUnit } from "../admission/policy.ts";

// The statements behind logins. Each takes a whole batch.

const OID_RANGE = 2 ** 32;
const KNOWN_UNIT = `units.id, units.registered, units.password_hash AS "passwordHash"`;

type Match = KnownUnit & { key: string };

const byKey = (matches: Match[]): Map<string, KnownUnit> => new Map(matches.map((unit) => [unit.key, unit]));

/** An alias outranks a unit that was only seen under that id. */
export async function findByNames(database: Queryable, names: string[]): Promise<Map<string, KnownUnit>> {
  const matches = await database.query<Match>(
    `SELECT key, ${KNOWN_UNIT}
     FROM unnest($1::text[]) AS key
     LEFT JOIN auth.aliases ON alias = key
     JOIN auth.units ON units.id = coalesce(aliases.unit_id, key)`,
    [names],
  );
  return byKey(matches);
}

/** By the OID that this node gave the unit, as when its records come back from another platform. */
export async function findByOids(database: Queryable, oids: string[]): Promise<Map<string, KnownUnit>> {
  const matches = await database.query<Match>(
    `SELECT oid::text AS key, ${KNOWN_UNIT} FROM auth.units WHERE oid = ANY($1::bigint[])`,
    [oids.filter((oid) => Number(oid) < OID_RANGE)],
  );
  return byKey(matches);
}

/** A unit's OID is the low 32 bits of its id, as other platforms cut it, unless that is taken or 0. */
export async function createUnits(database: Queryable, ids: string[]): Promise<void> {
  let missing = [...new Set(ids)].sort();
  let oidOf = (id: string): number => Number(BigInt(id) % BigInt(OID_RANGE)) || randomInt(1, OID_RANGE);
  while (missing.length > 0) {
    await database.query(
      "INSERT INTO auth.units (id, oid) SELECT * FROM unnest($1::text[], $2::bigint[]) ON CONFLICT DO NOTHING",
      [missing, missing.map(oidOf)],
    );
    const left = await database.query<{ id: string }>(
      `SELECT wanted AS id FROM unnest($1::text[]) AS wanted
       WHERE NOT EXISTS (SELECT FROM auth.units WHERE id = wanted)`,
      [missing],
    );
    missing = left.map(({ id }) => id);
    oidOf = () => randomInt(1, OID_RANGE);
  }
}

/** Modules and vehicle data that a terminal does not repeat stay as they were. */
export async function saveTerminals(
  database: Queryable,
  descriptions: (Description & { visitedNode?: number | undefined })[],
  { isLogin }: { isLogin: boolean },
): Promise<void> {
  if (descriptions.length === 0) return;
  const latest = new Map(descriptions.map((description) => [description.unitId, description]));
  const said = [...latest.values()];
  await database.query(
    `UPDATE auth.units
     SET terminal = coalesce(units.terminal, '{}') || said.terminal,
         last_login_at = CASE WHEN $3 THEN now() ELSE last_login_at END,
         visited_node = CASE WHEN $3 THEN said.visited_node ELSE units.visited_node END,
         msisdn = coalesce(said.msisdn, units.msisdn)
     FROM unnest($1::text[], $2::jsonb[], $4::integer[], $5::text[]) AS said (id, terminal, visited_node, msisdn)
     WHERE units.id = said.id`,
    [
      [...latest.keys()],
      said.map(({ terminal }) => toJsonb(terminal)),
      isLogin,
      said.map(({ visitedNode }) => visitedNode),
      said.map(({ terminal }) => normalisePhone(terminal?.msisdn ?? "")),
    ],
  );
}

function toJsonb(terminal: Terminal | undefined): string {
  return JSON.stringify(terminal ? Terminal.toJSON(terminal) : {}, (key, value: unknown) => {
    if (key === "modules" && Array.isArray(value) && value.length === 0) return undefined;
    // jsonb cannot hold NUL.
    return typeof value === "string" ? value.replaceAll("\0", "") : value;
  });
}

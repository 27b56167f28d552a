import { DirectoryEntry } from "@apnk/contracts/bus";
import { Terminal, Unit } from "@apnk/contracts/v1";
import type { Queryable } from "@apnk/runtime";

// The statements behind the registry's API.

interface UnitRow {
  id: string;
  name: string;
  group: string;
  registered: boolean;
  hasPassword: boolean;
  aliases: string[];
  oid: string;
  firstSeenAt: Date;
  lastLoginAt: Date | null;
  visitedNode: number | null;
  terminal: unknown;
}

export interface Registration {
  name: string | undefined;
  group: string | undefined;
  /** Undefined leaves the password as it is; null removes it. */
  passwordHash: string | null | undefined;
}

const SELECT_UNITS = `
  SELECT id, name, registered, password_hash IS NOT NULL AS "hasPassword", oid, terminal,
    first_seen_at AS "firstSeenAt", last_login_at AS "lastLoginAt",
    group_name AS "group", visited_node AS "visitedNode",
    ARRAY(SELECT alias FROM auth.aliases WHERE unit_id = units.id ORDER BY alias) AS aliases
  FROM auth.units`;

function toUnit(row: UnitRow): Unit {
  return Unit.fromPartial({
    ...row,
    oid: Number(row.oid),
    lastLoginAt: row.lastLoginAt ?? undefined,
    visitedNode: row.visitedNode ?? undefined,
    terminal: row.terminal === null ? undefined : Terminal.fromJSON(row.terminal),
  });
}

/** With no groups, those of every group. */
export async function selectUnits(
  database: Queryable,
  groups: readonly string[],
  afterId: string,
  limit: number,
): Promise<Unit[]> {
  const rows = await database.query<UnitRow>(
    `${SELECT_UNITS} WHERE id > $1 AND (cardinality($3::text[]) = 0 OR group_name = ANY($3)) ORDER BY id LIMIT $2`,
    [afterId, limit, groups],
  );
  return rows.map(toUnit);
}

export async function selectUnit(database: Queryable, idOrAlias: string): Promise<Unit | undefined> {
  const [row] = await database.query<UnitRow>(
    `${SELECT_UNITS} WHERE id = coalesce((SELECT unit_id FROM auth.aliases WHERE alias = $1), $1)`,
    [idOrAlias],
  );
  return row && toUnit(row);
}

export async function selectDirectory(database: Queryable, unitIds: string[]): Promise<DirectoryEntry[]> {
  const rows = await database.query<DirectoryEntry>(
    `SELECT id AS "unitId", oid::float8, group_name AS "group", visited_node AS "visitedNode",
       (terminal ->> 'homeAddress')::integer AS "homeAddress"
     FROM auth.units WHERE id = ANY($1)`,
    [unitIds],
  );
  return rows.map((row) => DirectoryEntry.fromPartial(row));
}

/** Changes to the registry take turns, so that an id and an alias cannot be claimed at once. */
export async function lockRegistry(transaction: Queryable): Promise<void> {
  await transaction.query("LOCK auth.aliases IN SHARE ROW EXCLUSIVE MODE");
}

export async function markRegistered(
  transaction: Queryable,
  id: string,
  change: Registration,
): Promise<void> {
  await transaction.query(
    `UPDATE auth.units
     SET registered = true, name = coalesce($2, name), group_name = coalesce($5, group_name),
         password_hash = CASE WHEN $3 THEN $4 ELSE password_hash END
     WHERE id = $1`,
    [id, change.name, change.passwordHash !== undefined, change.passwordHash, change.group],
  );
}

export async function markUnregistered(transaction: Queryable, id: string): Promise<void> {
  await transaction.query("UPDATE auth.units SET registered = false, password_hash = NULL WHERE id = $1", [
    id,
  ]);
}

export async function replaceAliases(transaction: Queryable, id: string, aliases: string[]): Promise<void> {
  await transaction.query("DELETE FROM auth.aliases WHERE unit_id = $1", [id]);
  await transaction.query("INSERT INTO auth.aliases SELECT unnest($2::text[]), $1", [id, aliases]);
}

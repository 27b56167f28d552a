import type { Group } from "@apnk/contracts/v1";
import type { Queryable } from "@apnk/runtime";
import { VEHICLE_GROUP } from "./vehicles.ts";

/** All of them if `names` is undefined. */
export function selectGroups(database: Queryable, names: readonly string[] | undefined): Promise<Group[]> {
  return database.query(
    `SELECT name, count(unit_id)::integer AS units, count(vehicle_id)::integer AS vehicles
     FROM (
       SELECT ${VEHICLE_GROUP}, units.id, vehicles.id
       FROM auth.units FULL JOIN auth.vehicles ON unit_id = units.id
       UNION ALL SELECT name, NULL, NULL FROM auth.groups
     ) AS members (name, unit_id, vehicle_id)
     WHERE name <> '' AND ($1::text[] IS NULL OR name = ANY($1))
     GROUP BY name ORDER BY name`,
    [names],
  );
}

export async function insertGroup(database: Queryable, name: string): Promise<void> {
  await database.query("INSERT INTO auth.groups VALUES ($1) ON CONFLICT DO NOTHING", [name]);
}

export async function deleteGroup(transaction: Queryable, name: string): Promise<void> {
  await transaction.query("DELETE FROM auth.groups WHERE name = $1", [name]);
}

export async function renameGroup(transaction: Queryable, name: string, newName: string): Promise<void> {
  const statements = [
    "UPDATE auth.groups SET name = $2 WHERE name = $1",
    "UPDATE auth.vehicles SET group_name = $2 WHERE group_name = $1",
    "UPDATE auth.units SET group_name = $2 WHERE group_name = $1",
  ];
  for (const statement of statements) await transaction.query(statement, [name, newName]);
}

/** Gives the names of the tokens that were changed. */
export async function renameGroupOfTokens(
  transaction: Queryable,
  name: string,
  newName: string,
): Promise<string[]> {
  const rows = await transaction.query<{ name: string }>(
    `UPDATE auth.tokens SET groups = array_replace(array_remove(groups, $2), $1, $2)
     WHERE $1 = ANY(groups) RETURNING name`,
    [name, newName],
  );
  return rows.map((token) => token.name);
}

export async function findTokenOfGroup(database: Queryable, group: string): Promise<string | undefined> {
  const [token] = await database.query<{ name: string }>(
    "SELECT name FROM auth.tokens WHERE $1 = ANY(groups) AND revoked_at IS NULL AND expires_at > now() LIMIT 1",
    [group],
  );
  return token?.name;
}

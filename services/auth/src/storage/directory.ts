import { type FindKey, Found } from "@apnk/contracts/bus";
import type { Queryable } from "@apnk/runtime";
import { VEHICLE_GROUP, VEHICLE_JSON } from "./vehicles.ts";

/** Anyone can claim a number at login, so the registry's own numbers, then registered units, come first. */
const FIND = `
  SELECT units.id AS "unitId", units.registered, ${VEHICLE_GROUP} AS "group",
    coalesce(vehicles.phone, units.msisdn) AS phone,
    CASE WHEN vehicles.id IS NOT NULL THEN ${VEHICLE_JSON} END AS vehicle
  FROM unnest($1::text[], $2::text[], $3::text[], $4::text[])
    WITH ORDINALITY AS key (unit_id, iccid, vin, phone, position)
  LEFT JOIN LATERAL (
    SELECT 1 AS rank, units.id AS unit_id, vehicles.id AS vehicle_id
    FROM auth.units LEFT JOIN auth.vehicles ON unit_id = units.id
    WHERE units.id = coalesce((SELECT unit_id FROM auth.aliases WHERE alias = key.unit_id), key.unit_id)
    UNION ALL SELECT 2, unit_id, id FROM auth.vehicles WHERE iccid = key.iccid
    UNION ALL SELECT 3, unit_id, id FROM auth.vehicles WHERE id = key.vin
    UNION ALL SELECT 4, unit_id, id FROM auth.vehicles WHERE phone = key.phone
    UNION ALL (
      SELECT 5, units.id, vehicles.id
      FROM auth.units LEFT JOIN auth.vehicles ON unit_id = units.id
      WHERE msisdn = key.phone AND vehicles.phone IS NULL
      ORDER BY registered DESC, last_login_at DESC NULLS LAST LIMIT 1
    )
    ORDER BY rank LIMIT 1
  ) AS match ON true
  LEFT JOIN auth.units ON units.id = match.unit_id
  LEFT JOIN auth.vehicles ON vehicles.id = match.vehicle_id
  ORDER BY key.position`;

/** Takes keys in the spelling in which they are stored. */
export async function findByKeys(database: Queryable, keys: FindKey[]): Promise<Found[]> {
  const fields = ["unitId", "iccid", "vin", "phone"] as const;
  const columns = fields.map((field) => keys.map((key) => key[field]));
  const rows = await database.query<Found>(FIND, columns);
  return rows.map((row) => Found.fromPartial(row));
}

export async function selectMembers(database: Queryable, groups: string[]): Promise<string[]> {
  const rows = await database.query<{ id: string }>(
    "SELECT id FROM auth.units WHERE group_name = ANY($1) AND group_name <> '' ORDER BY id",
    [groups],
  );
  return rows.map(({ id }) => id);
}

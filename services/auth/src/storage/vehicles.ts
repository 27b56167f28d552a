import type { Vehicle } from "@apnk/contracts/v1";
import type { Queryable } from "@apnk/runtime";
import type { NamedUnit } from "../vehicles/plan.ts";
import { fold } from "../vehicles/spelling.ts";

export const VEHICLE_GROUP = "coalesce(units.group_name, vehicles.group_name)";

/** A Vehicle, from `vehicles` joined with its unit as `units`. */
export const VEHICLE_JSON = `json_build_object(
  'id', vehicles.id, 'iccid', coalesce(vehicles.iccid, ''), 'numberPlate', number_plate, 'vin', vehicles.vin,
  'vbn', vbn, 'brandAndModel', brand_and_model, 'color', color, 'unitId', coalesce(vehicles.unit_id, ''),
  'imei', coalesce(imei, ''), 'phone', coalesce(vehicles.phone, ''),
  'group', ${VEHICLE_GROUP}
)`;

async function selectWhere(database: Queryable, condition: string, values: unknown[]): Promise<Vehicle[]> {
  const rows = await database.query<{ vehicle: Vehicle }>(
    `SELECT ${VEHICLE_JSON} AS vehicle
     FROM auth.vehicles LEFT JOIN auth.units ON units.id = unit_id WHERE ${condition}`,
    values,
  );
  return rows.map(({ vehicle }) => vehicle);
}

/** Of every group if `groups` is undefined. */
export function selectVehicles(
  database: Queryable,
  groups: readonly string[] | undefined,
  afterId: string,
  limit: number,
): Promise<Vehicle[]> {
  return selectWhere(
    database,
    `vehicles.id > $1 AND ($2::text[] IS NULL OR ${VEHICLE_GROUP} = ANY($2)) ORDER BY vehicles.id LIMIT $3`,
    [afterId, groups, limit],
  );
}

export function selectByIds(database: Queryable, ids: string[]): Promise<Vehicle[]> {
  return selectWhere(database, "vehicles.id = ANY($1)", [ids]);
}

/** Vehicles that have the ICCID, unit, IMEI or phone number of any of these. */
export function selectHolders(database: Queryable, claimants: Vehicle[]): Promise<Vehicle[]> {
  const fields = ["iccid", "unitId", "imei", "phone"] as const;
  return selectWhere(
    database,
    "iccid = ANY($1) OR unit_id = ANY($2) OR imei = ANY($3) OR phone = ANY($4)",
    fields.map((field) => claimants.map((vehicle) => vehicle[field])),
  );
}

export async function selectNamedUnits(
  database: Queryable,
  names: string[],
): Promise<Map<string, NamedUnit>> {
  const rows = await database.query<NamedUnit & { key: string }>(
    `SELECT key, id, registered, group_name AS "group"
     FROM unnest($1::text[]) AS key,
       LATERAL (
         SELECT * FROM auth.units
         WHERE id = coalesce((SELECT unit_id FROM auth.aliases WHERE alias = key), key) LIMIT 1
       ) AS unit`,
    [[...new Set(names)]],
  );
  return new Map(rows.map((unit) => [unit.key, unit]));
}

/** The statistics do not know of a transaction's own rows, and a scan for each slice would take quadratic time. */
export async function useIndexesOnly(transaction: Queryable): Promise<void> {
  await transaction.query(
    `SELECT set_config(name, 'off', true) FROM unnest('{enable_seqscan, enable_hashjoin, enable_mergejoin}'::text[]) AS name`,
  );
}

/** From here to the commit, two vehicles may hold one number. */
export async function deferUniqueness(transaction: Queryable): Promise<void> {
  await transaction.query("SET CONSTRAINTS ALL DEFERRED");
}

export async function upsertVehicles(transaction: Queryable, vehicles: Vehicle[]): Promise<void> {
  await transaction.query(
    `INSERT INTO auth.vehicles
       (id, iccid, number_plate, plate_key, vin, vbn, brand_and_model, color, unit_id, imei, phone, group_name)
     SELECT id, nullif(iccid, ''), "numberPlate", "plateKey", vin, vbn, "brandAndModel", color,
       nullif("unitId", ''), nullif(imei, ''), nullif(phone, ''), "group"
     FROM json_to_recordset($1) AS given (
       id text, iccid text, "numberPlate" text, "plateKey" text, vin text, vbn text, "brandAndModel" text,
       color text, "unitId" text, imei text, phone text, "group" text
     )
     ON CONFLICT (id) DO UPDATE
     SET iccid = excluded.iccid, number_plate = excluded.number_plate, plate_key = excluded.plate_key,
         vin = excluded.vin, vbn = excluded.vbn, brand_and_model = excluded.brand_and_model,
         color = excluded.color, unit_id = excluded.unit_id, imei = excluded.imei, phone = excluded.phone,
         group_name = excluded.group_name`,
    [JSON.stringify(vehicles.map((vehicle) => ({ ...vehicle, plateKey: fold(vehicle.numberPlate) })))],
  );
}

/** Writes a new unit once, where its natural OID is free. Gives the vehicles whose units it did not make. */
export async function insertUnitsOf(transaction: Queryable, vehicles: Vehicle[]): Promise<Vehicle[]> {
  const rows = await transaction.query<{ id: string }>(
    `INSERT INTO auth.units (id, oid, registered, group_name)
     SELECT id, id::numeric % 4294967296, true, group_name FROM unnest($1::text[], $2::text[]) AS given (id, group_name)
     WHERE id::numeric % 4294967296 <> 0
     ON CONFLICT DO NOTHING RETURNING id`,
    [vehicles.map(({ unitId }) => unitId), vehicles.map(({ group }) => group)],
  );
  const made = new Set(rows.map(({ id }) => id));
  return vehicles.filter(({ unitId }) => !made.has(unitId));
}

export async function registerUnitsOf(transaction: Queryable, vehicles: Vehicle[]): Promise<void> {
  await transaction.query(
    `UPDATE auth.units SET registered = true, group_name = given.group_name
     FROM unnest($1::text[], $2::text[]) AS given (id, group_name)
     WHERE units.id = given.id`,
    [vehicles.map(({ unitId }) => unitId), vehicles.map(({ group }) => group)],
  );
}

export async function aliasImeisOf(transaction: Queryable, vehicles: Vehicle[]): Promise<void> {
  await transaction.query("INSERT INTO auth.aliases SELECT * FROM unnest($1::text[], $2::text[])", [
    vehicles.map(({ imei }) => imei),
    vehicles.map(({ unitId }) => unitId),
  ]);
}

/** Gives the units that lost them. */
export async function deleteAliases(transaction: Queryable, aliases: string[]): Promise<string[]> {
  const rows = await transaction.query<{ id: string }>(
    "DELETE FROM auth.aliases WHERE alias = ANY($1) RETURNING unit_id AS id",
    [aliases],
  );
  return rows.map(({ id }) => id);
}

export async function deleteVehicle(transaction: Queryable, id: string): Promise<void> {
  await transaction.query("DELETE FROM auth.vehicles WHERE id = $1", [id]);
}

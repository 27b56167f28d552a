import { Match } from "@apnk/contracts/v1";
import type { Queryable } from "@apnk/runtime";
import { VEHICLE_GROUP, VEHICLE_JSON } from "./vehicles.ts";

/** Each number stands between spaces, so that a term with spaces around it matches only a whole one. */
const NUMBERS = `replace(concat_ws(' ', '',
  units.id, aliases.names, terminal ->> 'imei', terminal #>> '{vehicle,vin}', coalesce(phone, msisdn),
  vehicles.id, plate_key, translate(vbn, ' -./', ''), iccid, imei, ''), 'O', '0')`;

/** Terms are folded. The letter O and zero count as the same. */
export async function selectMatches(
  database: Queryable,
  terms: { text: string; phone: string | undefined },
  groups: readonly string[] | undefined,
  limit: number,
): Promise<Match[]> {
  const rows = await database.query<Match>(
    `WITH found AS (
       SELECT units.id AS unit_id, vehicles.id AS vehicle_id, ${NUMBERS} AS numbers
       FROM auth.units
       LEFT JOIN (SELECT unit_id, string_agg(alias, ' ') AS names FROM auth.aliases GROUP BY 1) AS aliases
         ON aliases.unit_id = units.id
       FULL JOIN auth.vehicles ON vehicles.unit_id = units.id
       WHERE $4::text[] IS NULL OR ${VEHICLE_GROUP} = ANY($4)
     ), best AS (
       SELECT unit_id, vehicle_id, strpos(numbers, $2) > 0 OR strpos(numbers, $3) > 0 AS exact
       FROM found WHERE strpos(numbers, $1) > 0 OR strpos(numbers, $3) > 0
       ORDER BY 3 DESC, unit_id, vehicle_id LIMIT $5
     )
     SELECT units.id AS "unitId", units.name AS "unitName", ${VEHICLE_GROUP} AS "group", exact,
       CASE WHEN vehicles.id IS NOT NULL THEN ${VEHICLE_JSON} END AS vehicle
     FROM best
     LEFT JOIN auth.units ON units.id = best.unit_id
     LEFT JOIN auth.vehicles ON vehicles.id = vehicle_id
     ORDER BY exact DESC, units.id, vehicles.id`,
    [...patternsOf(terms.text.replaceAll("O", "0"), terms.phone), groups, limit],
  );
  return rows.map((row) => Match.fromPartial(row));
}

/** A shorter term would be a part of nearly everything. */
const SHORTEST_PART = 3;

function patternsOf(text: string, phone: string | undefined): [part: string, whole: string, phone: string] {
  const whole = ` ${text} `;
  return [text.length < SHORTEST_PART ? whole : text, whole, phone ? ` ${phone} ` : whole];
}

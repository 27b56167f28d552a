import type { Methods } from "@apnk/contracts";
import type { SourceServiceDefinition } from "@apnk/contracts/bus";
import type { Queryable } from "@apnk/runtime";

/**
 * By the records' own time, since a backlog may still be coming from a node that the unit has left. A unit whose
 * clock is always bad goes by receipt.
 */
const LATEST_SOURCES = `
  SELECT wanted AS "unitId", came_from AS peer FROM unnest($1::text[]) AS wanted, LATERAL (
    (SELECT came_from FROM teledata.unpacked WHERE unit_id = wanted AND NOT bad_clock ORDER BY time DESC LIMIT 1)
    UNION ALL
    SELECT came_from FROM teledata.heard WHERE unit_id = wanted
    LIMIT 1
  ) AS latest
  WHERE came_from IS NOT NULL`;

export function sourceService(database: Queryable): Methods<SourceServiceDefinition> {
  return {
    async findSources({ unitIds }) {
      const rows = await database.query<{ unitId: string; peer: number }>(LATEST_SOURCES, [unitIds]);
      return { peers: Object.fromEntries(rows.map(({ unitId, peer }) => [unitId, peer])) };
    },
  };
}

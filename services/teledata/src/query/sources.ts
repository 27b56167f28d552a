import type { Methods } from "@apnk/contracts";
import type { SourceServiceDefinition } from "@apnk/contracts/bus";
import type { Queryable } from "@apnk/runtime";

/** A record with a bad clock may only seem to be the latest, so it counts where there is no other. */
const LATEST_SOURCES = `
  SELECT wanted AS "unitId", came_from AS peer FROM unnest($1::text[]) AS wanted, LATERAL (
    (SELECT came_from FROM teledata.records WHERE unit_id = wanted AND NOT bad_clock ORDER BY time DESC LIMIT 1)
    UNION ALL
    (SELECT came_from FROM teledata.records WHERE unit_id = wanted ORDER BY time DESC LIMIT 1)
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

import type { Queryable } from "@apnk/runtime";
import { gridColumnOf, gridRowOf } from "../ingest/cell.ts";
import type { Bounds } from "../query/shapes.ts";

export const HOUR_MS = 3_600_000;

/** An hour, counted from 1970, in which a unit may have been within some bounds. */
export interface Visit {
  unitId: string;
  hour: number;
}

export interface VisitQuery {
  unitIds: string[] | undefined;
  bounds: Bounds;
  from: Date;
  to: Date;
  after: Visit;
  limit: number;
}

export interface Heard {
  unitId: string;
  receivedAt: Date;
}

/** A unit's longest silence in a period, and the way by which its records last came. */
export interface Silence {
  unitId: string;
  count: number;
  beganAt: Date;
  endedAt: Date | null;
  cameFrom: number | null;
  home: number | null;
}

/** By unit, then by hour. */
export function selectVisits(database: Queryable, query: VisitQuery): Promise<Visit[]> {
  const { south, north, west, east } = query.bounds;
  return database.query<Visit>(
    `SELECT unit_id AS "unitId", hour FROM teledata.visits
     WHERE hour BETWEEN $1 AND $2 AND north >= $3 AND south <= $4
       AND (east >= $5 ${west > east ? "OR" : "AND"} west <= $6)
       AND (unit_id, hour) > ($7, $8) AND ($9::text[] IS NULL OR unit_id = ANY($9))
     ORDER BY unit_id, hour LIMIT $10`,
    [
      ...[query.from, query.to].map((time) => Math.floor(time.getTime() / HOUR_MS)),
      ...[south, north].map(gridRowOf),
      ...[west, east].map(gridColumnOf),
      query.after.unitId,
      query.after.hour,
      query.unitIds,
      query.limit,
    ],
  );
}

export function selectHeard(
  database: Queryable,
  unitIds: string[] | undefined,
  afterUnitId: string,
  limit: number,
): Promise<Heard[]> {
  return database.query<Heard>(
    `SELECT unit_id AS "unitId", received_at AS "receivedAt" FROM teledata.heard
     WHERE unit_id > $1 AND ($2::text[] IS NULL OR unit_id = ANY($2)) ORDER BY unit_id LIMIT $3`,
    [afterUnitId, unitIds, limit],
  );
}

/** Silences that touch a period, the longest first. One that has not ended lasts until `now`. */
export function selectSilences(
  database: Queryable,
  { from, to, now, leastMinutes }: { from: Date; to: Date; now: Date; leastMinutes: number },
): Promise<Silence[]> {
  return database.query<Silence>(
    `SELECT unit_id AS "unitId", count::integer, began_at AS "beganAt", ended_at AS "endedAt",
       came_from AS "cameFrom", home
     FROM (
       SELECT DISTINCT ON (unit_id) *, count(*) OVER (PARTITION BY unit_id) FROM (
         SELECT unit_id, began_at, ended_at, ended_at - began_at AS lasts FROM teledata.silences WHERE ended_at > $1
         UNION ALL
         SELECT unit_id, received_at, NULL, $3 - received_at FROM teledata.heard WHERE $3::timestamptz > $1
       ) AS silence
       WHERE began_at < $2 AND lasts >= make_interval(mins => $4) ORDER BY unit_id, lasts DESC
     ) AS longest JOIN teledata.heard USING (unit_id)
     ORDER BY lasts DESC, unit_id`,
    [from, to, now, leastMinutes],
  );
}

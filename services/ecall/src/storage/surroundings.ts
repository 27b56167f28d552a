import type { Queryable } from "@apnk/runtime";
import type { Part } from "../call/call.ts";
import type { Surroundings } from "../intake/batch.ts";
import { keysOfPart, type Moment } from "../intake/join.ts";
import { LIMIT_WINDOW_MS } from "../intake/limits.ts";

const SELECT = `
  SELECT
    (SELECT coalesce(json_agg(document), '[]') FROM ecall.calls WHERE id = ANY(ARRAY(
      SELECT found.id
      FROM unnest($1::text[], $2::bigint[]) AS asked (key, time), LATERAL (
        SELECT (
          SELECT id FROM ecall.calls
          WHERE id = call_id AND (asked.key LIKE 'card %' OR heard_at >= $3 OR abs(event_time - asked.time) <= $4::float8)
        ) FROM ecall.keys WHERE keys.key = asked.key OFFSET 0
      ) AS found
    ))) AS candidates,
    (SELECT coalesce(max(number), 0)::float8 FROM ecall.calls) AS "lastNumber",
    (SELECT coalesce(json_object_agg(pool, count), '{}') FROM (
      SELECT pool, count(*) FROM ecall.calls, unnest(pools) AS pool
      WHERE pools <> '{}' AND opened_at > $5 GROUP BY pool
    ) AS counts) AS opened`;

type Found = Omit<Surroundings, "registrations">;

/** One statement, however many parts there are. Call it under the ledger's lock. */
export async function selectSurroundings(
  transaction: Queryable,
  parts: Part[],
  { nowMs, joinSeconds }: Moment,
): Promise<Found> {
  const asked = [
    ...new Map(
      parts.flatMap((part) =>
        keysOfPart(part).map((key) => [`${key} ${part.time}`, { key, time: part.time }]),
      ),
    ).values(),
  ];
  const [row] = (await transaction.query(SELECT, [
    asked.map(({ key }) => key),
    asked.map(({ time }) => time),
    new Date(nowMs - joinSeconds * 1000),
    joinSeconds,
    new Date(nowMs - LIMIT_WINDOW_MS),
  ])) as [Omit<Found, "opened"> & { opened: Record<string, number> }];
  return { ...row, opened: new Map(Object.entries(row.opened)) };
}

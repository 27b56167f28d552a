import type { RefusalNote } from "@apnk/contracts/bus";
import type { Refusal } from "@apnk/contracts/v1";
import type { Queryable } from "@apnk/runtime";

/** Anyone can be refused, so the list keeps only the latest. */
const MAX_REFUSALS = 10_000;

export async function noteRefusals(database: Queryable, notes: RefusalNote[]): Promise<void> {
  if (notes.length === 0) return;
  await database.query(
    `INSERT INTO auth.refusals (id, platform, imei, reason, remote_address, attempts)
     SELECT DISTINCT ON (id, platform)
       id, platform, imei, reason, remote_address, count(*) OVER (PARTITION BY id, platform)
     FROM unnest($1::text[], $2::boolean[], $3::text[], $4::text[], $5::text[])
       WITH ORDINALITY AS note (id, platform, imei, reason, remote_address, position)
     ORDER BY id, platform, position DESC
     ON CONFLICT (id, platform) DO UPDATE
     SET imei = excluded.imei, reason = excluded.reason, remote_address = excluded.remote_address,
         attempts = least(refusals.attempts + excluded.attempts, 1e9), last_at = now()`,
    [
      notes.map(({ id }) => id.replaceAll("\0", "")),
      notes.map(({ platform }) => platform),
      notes.map(({ imei }) => imei.replaceAll("\0", "")),
      notes.map(({ reason }) => reason),
      notes.map(({ remoteAddress }) => remoteAddress),
    ],
  );
}

export async function trimRefusals(database: Queryable): Promise<void> {
  await database.query(
    `DELETE FROM auth.refusals
     WHERE (id, platform) IN (SELECT id, platform FROM auth.refusals ORDER BY last_at DESC OFFSET $1)`,
    [MAX_REFUSALS],
  );
}

/** Takes units off the list once they are registered or let in. */
export async function clearRefusals(database: Queryable, unitIds: string[]): Promise<void> {
  if (unitIds.length === 0) return;
  await database.query("DELETE FROM auth.refusals WHERE NOT platform AND id = ANY($1)", [unitIds]);
}

/** An entry's place in the list, as text: its time in microseconds, its kind and its id. */
export const REFUSAL_PLACE = /^refusal (\d{1,18}) (true|false) ([^\0]*)$/;

export function selectRefusals(
  database: Queryable,
  after: string[] | undefined,
  limit: number,
): Promise<(Refusal & { place: string })[]> {
  const [microseconds, platform, id] = after ?? [];
  return database.query(
    `SELECT id, platform, imei, reason, remote_address AS "remoteAddress", attempts,
       first_at AS "firstAt", last_at AS "lastAt", concat_ws(' ', 'refusal', at, platform::text, id) AS place
     FROM auth.refusals, CAST(extract(epoch FROM last_at) * 1000000 AS bigint) AS at
     WHERE $1::bigint IS NULL OR (at, platform, id) < ($1, $2, $3)
     ORDER BY at DESC, platform DESC, id DESC LIMIT $4`,
    [microseconds, platform, id, limit],
  );
}

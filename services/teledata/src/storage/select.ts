import type { ProtocolVersion } from "@apnk/egts";
import type { Queryable } from "@apnk/runtime";

/** A page ends early once its records add up to this; ordinary ones never do. */
const MAX_PAGE_BYTES = 8 * 1024 * 1024;
/** Most units have reported this recently, and few partitions need looking at to find them. */
const RECENT_MS = 86_400_000;

export interface StoredRow {
  unitId: string;
  time: Date;
  digest: string;
  receivedAt: Date;
  version: ProtocolVersion;
  alarm: number;
  badClock: boolean;
  bytes: Buffer;
}

export interface PageQuery {
  unitId: string;
  /** 1 for a track, 0 for the records that have no position. */
  positions: 0 | 1;
  from: Date | undefined;
  to: Date | undefined;
  after: { time: Date; digest: string } | undefined;
  pageSize: number;
}

const COLUMNS = `unit_id AS "unitId", time, digest, received_at AS "receivedAt", version, alarm,
  bad_clock AS "badClock", bytes`;
const LEAST_DIGEST = "-9223372036854775808";

/** Gives one row more than the page holds when there is a further page. */
export async function selectPage(
  database: Queryable,
  query: PageQuery,
): Promise<{ rows: StoredRow[]; pageSize: number }> {
  const { unitId, positions, from = "-infinity", to = "infinity", after, pageSize } = query;
  const rows = await database.query<StoredRow & { overflows: boolean }>(
    `SELECT ${COLUMNS}, total >= ${MAX_PAGE_BYTES} AS overflows FROM (
       SELECT *, sum(length(bytes)) OVER (ORDER BY time, digest) AS total FROM (
         SELECT * FROM teledata.records
         WHERE unit_id = $1 AND positions = $7
           AND time BETWEEN $2 AND $3 AND time >= $4 AND (time > $4 OR digest > $5)
         ORDER BY time, digest LIMIT $6
       ) AS page
     ) AS summed
     WHERE total - length(bytes) < ${MAX_PAGE_BYTES} ORDER BY time, digest`,
    [unitId, from, to, after?.time ?? "-infinity", after?.digest ?? LEAST_DIGEST, pageSize + 1, positions],
  );
  return { rows, pageSize: rows.at(-1)?.overflows ? rows.length - 1 : pageSize };
}

export async function selectLastFixes(
  database: Queryable,
  unitIds: string[],
  nowMs: number,
): Promise<StoredRow[]> {
  const recentFrom = new Date(nowMs - RECENT_MS);
  const recent = await selectLastBetween(database, unitIds, recentFrom, "infinity");
  const found = new Set(recent.map(({ unitId }) => unitId));
  const silent = unitIds.filter((unitId) => !found.has(unitId));
  return [...recent, ...(await selectLastBetween(database, silent, "-infinity", recentFrom))];
}

async function selectLastBetween(
  database: Queryable,
  unitIds: string[],
  from: Date | "-infinity",
  to: Date | "infinity",
): Promise<StoredRow[]> {
  if (unitIds.length === 0) return [];
  return database.query<StoredRow>(
    `SELECT ${COLUMNS} FROM unnest($1::text[]) AS wanted, LATERAL (
       SELECT * FROM teledata.records
       WHERE unit_id = wanted AND has_fix AND NOT bad_clock AND time >= $2 AND time < $3
       ORDER BY time DESC, digest DESC LIMIT 1
     ) AS last`,
    [unitIds, from, to],
  );
}

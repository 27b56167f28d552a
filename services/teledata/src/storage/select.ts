import type { Queryable } from "@apnk/runtime";
import { DAY_MS } from "./days.ts";
import {
  type Key,
  keyValues,
  ROW_COLUMNS,
  type RowColumns,
  type StoredRow,
  toStoredRow,
} from "./stored-row.ts";

/** Rows are read until either is reached. */
export interface Limit {
  rows: number;
  bytes: number;
}

export interface Source {
  /** A table and its WHERE clause. */
  from: string;
  values: unknown[];
  order?: string;
}

const LAST_OF = { fix: "has_fix", reading: "positions = 0" } as const;

/** `isCut` says that there may be more. */
export async function selectRows(
  database: Queryable,
  limit: Limit,
  { from, values, order = "unit_id, time, digest" }: Source,
): Promise<{ rows: StoredRow[]; isCut: boolean }> {
  const found = await database.query<RowColumns>(
    `SELECT ${ROW_COLUMNS} FROM (
       SELECT *, sum(length(bytes)) OVER (ORDER BY ${order} ROWS UNBOUNDED PRECEDING) AS total
       FROM (SELECT * FROM ${from} ORDER BY ${order} LIMIT ${limit.rows}) AS first
     ) AS summed
     WHERE total - length(bytes) < ${limit.bytes} ORDER BY ${order}`,
    values,
  );
  const bytes = found.reduce((sum, row) => sum + row.bytes.length, 0);
  return { rows: found.map(toStoredRow), isCut: found.length >= limit.rows || bytes >= limit.bytes };
}

/** The newest row with a believable time of each unit that has one. */
export async function selectLast(
  database: Queryable,
  kind: keyof typeof LAST_OF,
  unitIds: string[],
  nowMs: number,
): Promise<StoredRow[]> {
  async function selectAmong(wanted: string[], comparison: ">=" | "<"): Promise<StoredRow[]> {
    if (wanted.length === 0) return [];
    const found = await database.query<RowColumns>(
      `SELECT ${ROW_COLUMNS} FROM unnest($1::text[]) AS wanted, LATERAL (
         SELECT * FROM teledata.unpacked
         WHERE unit_id = wanted AND ${LAST_OF[kind]} AND NOT bad_clock AND time ${comparison} $2
         ORDER BY time DESC, digest DESC LIMIT 1
       ) AS last`,
      [wanted, new Date(nowMs - DAY_MS)],
    );
    return found.map(toStoredRow);
  }

  // Most units have reported within a day, and few partitions need looking at to find them.
  const recent = await selectAmong(unitIds, ">=");
  const found = new Set(recent.map(({ unitId }) => unitId));
  const silent = unitIds.filter((unitId) => !found.has(unitId));
  return [...recent, ...(await selectAmong(silent, "<"))];
}

export interface AlarmQuery {
  unitIds: string[] | undefined;
  from: Date | undefined;
  to: Date | undefined;
  after: Key;
}

/** By time. While a day is being packed its alarms are there twice. */
export function selectAlarms(
  database: Queryable,
  { unitIds, from, to, after }: AlarmQuery,
  limit: Limit,
): Promise<{ rows: StoredRow[]; isCut: boolean }> {
  const order = "time, unit_id, digest";
  return selectRows(database, limit, {
    from: `(
      SELECT DISTINCT ON (${order}) * FROM teledata.unpacked
      WHERE alarm > 0 AND positions = 1 AND (${order}) > ($2, $1, $3) AND time BETWEEN $4 AND $5
        AND ($6::text[] IS NULL OR unit_id = ANY($6))
      ORDER BY ${order}
    ) AS alarms`,
    values: [...keyValues(after), from ?? "-infinity", to ?? "infinity", unitIds],
    order,
  });
}

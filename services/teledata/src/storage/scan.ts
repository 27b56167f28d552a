// Reads the archive in the order of its key, from plain rows and packs alike.
import { setImmediate as giveWay } from "node:timers/promises";
import type { Queryable } from "@apnk/runtime";
import type { Hash64 } from "../ingest/digest.ts";
import { unpack } from "../packing/format.ts";
import { dayOf } from "./days.ts";
import { type Limit, selectRows } from "./select.ts";
import {
  compareKeys,
  FIRST_KEY,
  type JsonKey,
  type Key,
  keyFromJson,
  keyValues,
  type StoredRow,
} from "./stored-row.ts";

/** A page ends early once its records add up to this; a thousand ordinary ones never do. */
export const PAGE_BYTES = 1024 * 1024;
const MAX_PACKS_AT_ONCE = 100;
const COUNT_ROWS_AT_ONCE = 2000;
const COUNT_WITHIN_MS = 20_000;

const KINDS = {
  positions: { sql: "positions = 1", has: (row: StoredRow): boolean => row.positions === 1 },
  readings: { sql: "positions = 0", has: (row: StoredRow): boolean => row.positions === 0 },
  /** As they came, without the rows for their parts. */
  records: { sql: "NOT is_part", has: (row: StoredRow): boolean => !row.isPart },
} as const;

export interface Archive {
  database: Queryable;
  hash: Hash64;
}

export interface Scan {
  kind: keyof typeof KINDS;
  /** Without it, every unit's. */
  unitId?: string;
  from: Date | undefined;
  to: Date | undefined;
}

export interface Page {
  rows: StoredRow[];
  /** The key to go on after, if there is more. */
  next: Key | undefined;
}

/** A scan from some key on, and no further than `end`. */
interface Range extends Scan {
  after: Key;
  end?: Key | undefined;
}

export async function readPage(archive: Archive, scan: Scan, after: Key, size: number): Promise<Page> {
  const rows: StoredRow[] = [];
  let bytes = 0;
  for (let next: Key | undefined = after; next; ) {
    const limit = { rows: size + 1 - rows.length, bytes: PAGE_BYTES };
    const stretch = await readStretch(archive, { ...scan, after: next }, limit);
    for (const row of stretch.rows) {
      if (rows.length >= size || bytes >= PAGE_BYTES) return { rows, next: rows.at(-1) };
      rows.push(row);
      bytes += row.bytes.length;
    }
    next = stretch.next;
  }
  return { rows, next: undefined };
}

/** Gives nothing if packs make it take too long. */
export async function countRows(archive: Archive, scan: Scan): Promise<number | undefined> {
  const [counted] = await archive.database.query<{ count: number }>(
    `SELECT (SELECT count(*) FROM teledata.records WHERE ${KINDS[scan.kind].sql} AND time BETWEEN $1 AND $2)::float8
     WHERE NOT EXISTS (SELECT FROM teledata.sealed_days WHERE day BETWEEN $3::float8 AND $4::float8)`,
    [scan.from ?? "-infinity", scan.to ?? "infinity", ...millisecondsOf(scan).map(dayOf)],
  );
  if (counted) return counted.count;

  const deadlineMs = performance.now() + COUNT_WITHIN_MS;
  let count = 0;
  for (let after: Key | undefined = FIRST_KEY; after; ) {
    if (performance.now() > deadlineMs) return undefined;
    const page: Page = await readPage(archive, scan, after, COUNT_ROWS_AT_ONCE);
    count += page.rows.length;
    after = page.next;
  }
  return count;
}

function millisecondsOf({ from, to }: Scan): [from: number, to: number] {
  return [from?.getTime() ?? Number.NEGATIVE_INFINITY, to?.getTime() ?? Number.POSITIVE_INFINITY];
}

/**
 * Every row up to some key. Plain rows are read before packs, because a day's table goes only once all of its
 * packs are there; a row that is met in both is given once.
 */
async function readStretch({ database, hash }: Archive, range: Range, limit: Limit): Promise<Page> {
  // Plain rows beyond the packs that one stretch can take would be read in vain.
  const horizon = (await selectPacks(database, range, limit, "NULL")).at(-1)?.last;
  const plain = await selectPlain(database, { ...range, end: horizon }, limit);
  const plainEnd = plain.isCut ? plain.rows.at(-1) : horizon;
  const packs = await selectPacks(database, { ...range, end: plainEnd }, limit, "data");
  if (packs.length === 0) return { rows: plain.rows, next: plainEnd };

  const packedEnd = packs.at(-1)?.last as Key;
  const end = plainEnd && compareKeys(plainEnd, packedEnd) < 0 ? plainEnd : packedEnd;
  const rows = plain.rows;
  for (const { last, data } of packs) {
    rows.push(...unpack(last.unitId, data, hash).filter(filterOf(range)));
    await giveWay();
  }
  return {
    rows: rows
      .filter((row) => compareKeys(row, end) <= 0)
      .sort(compareKeys)
      .filter(isFirstCopy),
    next: end,
  };
}

function isFirstCopy(row: StoredRow, index: number, sorted: StoredRow[]): boolean {
  return index === 0 || compareKeys(row, sorted[index - 1] as StoredRow) !== 0;
}

function filterOf(range: Range): (row: StoredRow) => boolean {
  const [fromMs, toMs] = millisecondsOf(range);
  const { has } = KINDS[range.kind];
  return (row) =>
    has(row) && row.time * 1000 >= fromMs && row.time * 1000 <= toMs && compareKeys(row, range.after) > 0;
}

/** $1 to $3 are the key to start after, $4 and $5 the period, and $6 the last unit of a scan over many. */
function valuesOf(range: Range): unknown[] {
  const { unitId, after, end } = range;
  const [fromMs, toMs] = millisecondsOf(range);
  if (unitId === undefined) return [...keyValues(after), timeOf(fromMs), timeOf(toMs), end?.unitId];
  // Within one unit keys are times, which lets PostgreSQL skip partitions and stop its scan.
  const startMs = Math.max(fromMs, after.time * 1000);
  const endMs = end ? Math.min(toMs, end.time * 1000) : toMs;
  return [...keyValues({ ...after, unitId }), timeOf(startMs), timeOf(endMs)];
}

function timeOf(timeMs: number): Date | string {
  return Number.isFinite(timeMs) ? new Date(timeMs) : String(timeMs);
}

/** Comparing one unit's keys as rows would make the planner expect few, and sort a whole period for each page. */
function followsKey({ unitId }: Range, time: string, digest: string): string {
  const ofOne = `unit_id = $1 AND (${time} > $2 OR ${digest} > $3)`;
  const ofMany = `(unit_id, ${time}, ${digest}) > ($1, $2, $3) AND ($6::text IS NULL OR unit_id <= $6)`;
  return `${unitId === undefined ? ofMany : ofOne} AND ${time} >= $4`;
}

async function selectPlain(
  database: Queryable,
  range: Range,
  limit: Limit,
): Promise<{ rows: StoredRow[]; isCut: boolean }> {
  const { rows, isCut } = await selectRows(database, limit, {
    from: `teledata.unpacked WHERE ${followsKey(range, "time", "digest")} AND time <= $5
      AND ${KINDS[range.kind].sql}`,
    values: valuesOf(range),
  });
  const { end } = range;
  const within = end ? rows.filter((row) => compareKeys(row, end) <= 0) : rows;
  return { rows: within.filter(isFirstCopy), isCut: isCut && within.length === rows.length };
}

/** The first packs of a range. A unit's packs never overlap, and none spans midnight. */
async function selectPacks(
  database: Queryable,
  range: Range,
  limit: Limit,
  data: "data" | "NULL",
): Promise<{ last: Key; data: Buffer }[]> {
  const key = "unit_id, last_time, last_digest";
  const packs = await database.query<JsonKey & { data: Buffer }>(
    `SELECT unit_id AS "unitId", date_part('epoch', last_time) AS time, last_digest AS digest, ${data} AS data
     FROM (
       SELECT *, sum(count) OVER so_far - count AS rows_before, sum(size) OVER so_far - size AS bytes_before
       FROM (
         SELECT * FROM teledata.packs
         WHERE ${followsKey(range, "last_time", "last_digest")} AND first_time <= $5
           AND last_time < $5::timestamptz + interval '1 day' ${range.kind === "readings" ? "AND has_readings" : ""}
         ORDER BY ${key} LIMIT ${MAX_PACKS_AT_ONCE}
       ) AS first WINDOW so_far AS (ORDER BY ${key})
     ) AS summed
     WHERE rows_before < ${limit.rows} AND bytes_before < ${limit.bytes} ORDER BY ${key}`,
    valuesOf(range),
  );
  return packs.map(({ data: bytes, ...last }) => ({ last: keyFromJson(last), data: bytes }));
}

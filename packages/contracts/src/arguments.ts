import { invalid } from "./service-error.ts";

const DEFAULT_PAGE_SIZE = 1000;
export const MAX_PAGE_SIZE = 10_000;

/** A version 02 TID has 64 bits, which is 20 digits. */
const UNIT_ID = /^\d{1,20}$/;

export function isUnitId(text: string): boolean {
  return UNIT_ID.test(text);
}

export function checkUnitId(text: string): string {
  if (isUnitId(text)) return text;
  const shown = JSON.stringify(text.slice(0, 40));
  throw invalid(`${shown} is not a unit id, which is 1 to 20 decimal digits`);
}

export function checkPeriod({ from, to }: { from?: Date | undefined; to?: Date | undefined }): void {
  for (const [name, time] of Object.entries({ from, to })) {
    const year = time?.getUTCFullYear() ?? 1;
    if (!(year >= 1 && year <= 9999)) throw invalid(`${name} is not a valid time`);
  }
  if (from && to && from > to) throw invalid("from is later than to");
}

export function checkPageSize(pageSize: number): number {
  if (pageSize <= MAX_PAGE_SIZE) return pageSize || DEFAULT_PAGE_SIZE;
  throw invalid(`pageSize is ${pageSize}; the most is ${MAX_PAGE_SIZE}`);
}

/** Gives the parts of a page token, which `shape` captures. An empty token means the first page. */
export function readPageToken(token: string, shape: RegExp): string[] | undefined {
  if (token === "") return undefined;
  const match = shape.exec(Buffer.from(token, "base64url").toString());
  if (match) return match.slice(1);
  throw invalid("pageToken is not one that this method gave out");
}

export function writePageToken(key: string): string {
  return Buffer.from(key).toString("base64url");
}

export interface Page<Row> {
  rows: Row[];
  nextPageToken: string;
}

/** Cuts a page from rows that were fetched with a limit of `pageSize + 1`. */
export function cutPage<Row>(rows: Row[], pageSize: number, keyOf: (row: Row) => string): Page<Row> {
  const last = rows[pageSize - 1];
  if (rows.length <= pageSize || last === undefined) return { rows, nextPageToken: "" };
  return { rows: rows.slice(0, pageSize), nextPageToken: writePageToken(keyOf(last)) };
}

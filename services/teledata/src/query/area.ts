import { checkPageSize, checkPeriod, invalid, readPageToken, writePageToken } from "@apnk/contracts";
import type { ListUnitsInAreaRequest, ListUnitsInAreaResponse, Position } from "@apnk/contracts/v1";
import { DAY_MS } from "../storage/days.ts";
import { type Archive, type Page, readPage } from "../storage/scan.ts";
import { FIRST_KEY, type Key } from "../storage/stored-row.ts";
import { HOUR_MS, selectVisits, type Visit } from "../summary/select.ts";
import { toPosition } from "./points.ts";
import { type Shape, shapeOf } from "./shapes.ts";

const MAX_DAYS = 31;
const VISITS_PER_PAGE = 20_000;
/** A page ends after this long, with what it has found. */
const PAGE_WITHIN_MS = 3000;
const ROWS_AT_ONCE = 250;
const PAGE_TOKEN = /^visit (\d{1,20}) (\d{1,8})$/;
const AFTER_EVERY_HOUR = 99_999_999;

export interface AreaSearch {
  shape: Shape;
  from: Date;
  to: Date;
  after: Visit;
  pageSize: number;
}

export function checkAreaRequest(request: ListUnitsInAreaRequest): AreaSearch {
  const { from, to } = request;
  if (!from || !to) throw invalid("an area search needs both from and to");
  checkPeriod({ from, to });
  if (to.getTime() - from.getTime() > MAX_DAYS * DAY_MS) {
    throw invalid(`the period of an area search is ${MAX_DAYS} days at most`);
  }
  const [unitId = "", hour = 0] = readPageToken(request.pageToken, PAGE_TOKEN) ?? [];
  const after = { unitId, hour: Number(hour) };
  return { shape: shapeOf(request), from, to, after, pageSize: checkPageSize(request.pageSize) };
}

/** The summary names the hours in which a unit came near the area, and only those hours of its track are read. */
export async function searchArea(
  archive: Archive,
  search: AreaSearch,
  unitIds: string[] | undefined,
): Promise<ListUnitsInAreaResponse> {
  const query = { ...search, unitIds, bounds: search.shape.bounds, limit: VISITS_PER_PAGE };
  const visits = await selectVisits(archive.database, query);
  const deadlineMs = performance.now() + PAGE_WITHIN_MS;
  const positions: Position[] = [];
  let { after } = search;
  const endPage = (): ListUnitsInAreaResponse => ({
    positions,
    nextPageToken: writePageToken(`visit ${after.unitId} ${after.hour}`),
  });

  for (const visit of visits) {
    if (visit.unitId === positions.at(-1)?.unitId) continue;
    if (positions.length >= search.pageSize || performance.now() > deadlineMs) return endPage();
    const position = await findFirstInside(archive, search, visit);
    if (position) positions.push(position);
    after = position ? { ...visit, hour: AFTER_EVERY_HOUR } : visit;
  }
  return visits.length < VISITS_PER_PAGE ? { positions, nextPageToken: "" } : endPage();
}

async function findFirstInside(
  archive: Archive,
  search: AreaSearch,
  { unitId, hour }: Visit,
): Promise<Position | undefined> {
  const from = new Date(Math.max(search.from.getTime(), hour * HOUR_MS));
  const to = new Date(Math.min(search.to.getTime(), (hour + 1) * HOUR_MS - 1));
  for (let after: Key | undefined = FIRST_KEY; after; ) {
    const page: Page = await readPage(archive, { kind: "positions", unitId, from, to }, after, ROWS_AT_ONCE);
    for (const row of page.rows.filter(({ hasFix, badClock }) => hasFix && !badClock)) {
      const position = toPosition(row, { omitSensors: true });
      if (search.shape.contains(position)) return position;
    }
    after = page.next;
  }
  return undefined;
}

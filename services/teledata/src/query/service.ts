import {
  checkPageSize,
  checkPeriod,
  checkUnitId,
  cutPage,
  type Handlers,
  readPageToken,
  writePageToken,
} from "@apnk/contracts";
import type { ListReadingsRequest, Position, TeledataServiceDefinition } from "@apnk/contracts/v1";
import { type Archive, PAGE_BYTES, type Page, readPage, type Scan } from "../storage/scan.ts";
import { selectAlarms, selectLast } from "../storage/select.ts";
import { FIRST_KEY, type Key, type StoredRow } from "../storage/stored-row.ts";
import { selectHeard } from "../summary/select.ts";
import type { Summary } from "../summary/summary.ts";
import { checkAreaRequest, searchArea } from "./area.ts";
import type { PointReader } from "./journal-points.ts";
import { toPosition, toReading } from "./points.ts";
import { checkChoice, type UnitChooser } from "./units.ts";
import { readAfter } from "./updates.ts";

/** Ingest gets its turn between these. */
const UNITS_AT_ONCE = 1000;
const ROW_TOKEN = /^row (\d{1,20}) (\d{1,10}) (-?\d{1,19})$/;
const UNIT_TOKEN = /^state (\d{1,20})$/;

export interface QueryDependencies {
  archive: Archive;
  summary: Summary;
  units: UnitChooser;
  pointsOf: PointReader;
  nowMs(): number;
}

export function teledataService(dependencies: QueryDependencies): Handlers<TeledataServiceDefinition> {
  const { archive, summary, units, pointsOf, nowMs } = dependencies;
  const { database } = archive;

  function readTrack(kind: Scan["kind"], request: ListReadingsRequest): Promise<Page> {
    const { from, to } = request;
    checkPeriod({ from, to });
    const unitId = checkUnitId(request.unitId);
    const after = { ...readKey(request.pageToken), unitId };
    return readPage(archive, { kind, unitId, from, to }, after, checkPageSize(request.pageSize));
  }

  async function lastByUnit(kind: "fix" | "reading", unitIds: string[]): Promise<Map<string, StoredRow>> {
    return new Map((await selectLast(database, kind, unitIds, nowMs())).map((row) => [row.unitId, row]));
  }

  return {
    async listPositions(request) {
      const { rows, next } = await readTrack("positions", request);
      return { positions: rows.map((row) => toPosition(row, request)), nextPageToken: tokenOf(next) };
    },

    async listReadings(request) {
      const { rows, next } = await readTrack("readings", request);
      return { readings: rows.map(toReading), nextPageToken: tokenOf(next) };
    },

    async getLastPositions({ unitIds }) {
      checkChoice({ unitIds, groups: [] });
      const wanted = [...new Set(unitIds)];
      const positions: Position[] = [];
      while (wanted.length > 0) {
        const rows = await selectLast(database, "fix", wanted.splice(0, UNITS_AT_ONCE), nowMs());
        positions.push(...rows.map((row) => toPosition(row, { omitSensors: false })));
      }
      return { positions };
    },

    async listStates(request, caller) {
      const pageSize = checkPageSize(request.pageSize);
      const [after = ""] = readPageToken(request.pageToken, UNIT_TOKEN) ?? [];
      const chosen = await units.list(request, caller);
      await summary.catchUp();
      const heard = await selectHeard(database, chosen, after, pageSize + 1);
      const { rows, nextPageToken } = cutPage(heard, pageSize, ({ unitId }) => `state ${unitId}`);
      const unitIds = rows.map(({ unitId }) => unitId);
      const fixes = await lastByUnit("fix", unitIds);
      const readings = await lastByUnit("reading", request.omitSensors ? [] : unitIds);
      const states = rows.map(({ unitId, receivedAt }) => {
        const [fix, reading] = [fixes.get(unitId), readings.get(unitId)];
        const position = fix && toPosition(fix, request);
        return { unitId, lastHeardAt: receivedAt, position, reading: reading && toReading(reading) };
      });
      return { states, nextPageToken };
    },

    async listAlarms(request, caller) {
      const { from, to } = request;
      checkPeriod({ from, to });
      const limit = { rows: checkPageSize(request.pageSize) + 1, bytes: PAGE_BYTES };
      const query = {
        from,
        to,
        after: readKey(request.pageToken),
        unitIds: await units.list(request, caller),
      };
      const { rows, isCut } = await selectAlarms(database, query, limit);
      if (isCut) rows.pop();
      const positions = rows.map((row) => toPosition(row, request));
      return { positions, nextPageToken: tokenOf(isCut ? rows.at(-1) : undefined) };
    },

    async listUnitsInArea(request, caller) {
      const search = checkAreaRequest(request);
      const chosen = await units.list(request, caller);
      await summary.catchUp();
      return searchArea(archive, search, chosen);
    },

    async listUpdates(request, caller) {
      checkChoice(request);
      const { entries, cursor, caughtUp } = await readAfter(database, request.cursor);
      const points = (await units.filter(entries, request, caller)).flatMap(pointsOf);
      const positions = points
        .filter((point) => point.positions === 1)
        .map((point) => toPosition(point, request));
      const readings = request.omitSensors
        ? []
        : points.filter((point) => point.positions === 0).map(toReading);
      return { positions, readings, cursor, caughtUp };
    },
  };
}

function readKey(pageToken: string): Key {
  const [unitId, time, digest = "0"] = readPageToken(pageToken, ROW_TOKEN) ?? [];
  return unitId === undefined
    ? FIRST_KEY
    : { unitId, time: Number(time), digest: BigInt.asIntN(64, BigInt(digest)) };
}

function tokenOf(key: Key | undefined): string {
  return key ? writePageToken(`row ${key.unitId} ${key.time} ${key.digest}`) : "";
}

import {
  checkPageSize,
  checkUnitId,
  cutPage,
  MAX_PAGE_SIZE,
  type Methods,
  type Page,
  readPageToken,
  ServiceError,
} from "@apnk/contracts";
import type { ListPositionsRequest, TeledataServiceDefinition } from "@apnk/contracts/v1";
import type { Queryable } from "@apnk/runtime";
import { type PageQuery, type StoredRow, selectLastFixes, selectPage } from "../storage/select.ts";
import { checkPeriod } from "./period.ts";
import { toPosition, toReading } from "./points.ts";

const PAGE_TOKEN = /^point (\d{1,13}) (-?\d{1,19})$/;

export function teledataService(
  database: Queryable,
  nowMs: () => number,
): Methods<TeledataServiceDefinition> {
  async function readPage(request: ListPositionsRequest, positions: 0 | 1): Promise<Page<StoredRow>> {
    const { rows, pageSize } = await selectPage(database, { ...checkRequest(request), positions });
    return cutPage(rows, pageSize, ({ time, digest }) => `point ${time.getTime()} ${digest}`);
  }

  return {
    async listPositions(request) {
      const { rows, nextPageToken } = await readPage(request, 1);
      return { positions: rows.map(toPosition), nextPageToken };
    },

    async listReadings(request) {
      const { rows, nextPageToken } = await readPage(request, 0);
      return { readings: rows.map(toReading), nextPageToken };
    },

    async getLastPositions({ unitIds }) {
      if (unitIds.length > MAX_PAGE_SIZE) {
        throw new ServiceError(
          "INVALID_ARGUMENT",
          `unitIds has ${unitIds.length} ids; the most is ${MAX_PAGE_SIZE}`,
        );
      }
      const rows = await selectLastFixes(database, [...new Set(unitIds.map(checkUnitId))], nowMs());
      return { positions: rows.map(toPosition) };
    },
  };
}

function checkRequest(request: ListPositionsRequest): Omit<PageQuery, "positions"> {
  const { from, to } = request;
  checkPeriod(from, to);
  const [timeMs, digest = "0"] = readPageToken(request.pageToken, PAGE_TOKEN) ?? [];
  const after = { time: new Date(Number(timeMs)), digest: String(BigInt.asIntN(64, BigInt(digest))) };
  return {
    unitId: checkUnitId(request.unitId),
    from,
    to,
    after: timeMs === undefined ? undefined : after,
    pageSize: checkPageSize(request.pageSize),
  };
}

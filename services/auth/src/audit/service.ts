import {
  checkPageSize,
  checkPeriod,
  checkUnitId,
  cutPage,
  type Handlers,
  invalid,
  readPageToken,
} from "@apnk/contracts";
import type { AuditServiceDefinition, ListAuditEntriesRequest } from "@apnk/contracts/v1";
import type { Queryable } from "@apnk/runtime";
import { type Place, selectEntries } from "./storage.ts";

export function auditService(database: Queryable): Handlers<AuditServiceDefinition> {
  return {
    async listAuditEntries(request) {
      checkPeriod(request);
      checkFilter(request);
      const pageSize = checkPageSize(request.pageSize);
      const found = await selectEntries(database, request, readPlace(request.pageToken), pageSize + 1);
      const page = cutPage(found, pageSize, ({ time, number }) => `audit ${time.getTime()} ${number}`);
      return { entries: page.rows, nextPageToken: page.nextPageToken };
    },
  };
}

function checkFilter({ unitId, tokenName, method }: ListAuditEntriesRequest): void {
  if (unitId !== "") checkUnitId(unitId);
  if (/\p{Cc}/u.test(tokenName + method)) {
    throw invalid("tokenName and method take no control characters");
  }
}

function readPlace(pageToken: string): Place | undefined {
  const [timeMs, number] = readPageToken(pageToken, /^audit (\d{1,14}) (\d{1,18})$/) ?? [];
  return number === undefined ? undefined : { time: new Date(Number(timeMs)), number };
}

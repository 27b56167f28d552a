import { setTimeout as sleep } from "node:timers/promises";
import { type Caller, checkPageSize, type Handlers } from "@apnk/contracts";
import {
  type SubscribeRequest,
  TeledataServiceDefinition,
  UnitServiceDefinition,
  type Update,
} from "@apnk/contracts/v1";
import { exportPositions } from "../exports/export.ts";
import { type ApiMethod, type Backend, expose } from "./method.ts";

/** A search or a report over a long period takes seconds. */
export const ARCHIVE_TIMEOUT_MS = 25_000;
/** Teledata also stores records, so it is never asked to decode more than this at once. */
const SLICE_SIZE = 1000;
/** How long a subscriber that has caught up may wait for a new record. */
const POLL_MS = 200;
/** An update goes this often even if it is empty, so that a quiet subscriber's cursor stays within the journal. */
const HEARTBEAT_MS = 5000;

const READ = { permission: "monitoring.read", audit: "read" } as const;

export function teledataMethods(backend: Backend): ApiMethod[] {
  const teledata = backend.client(TeledataServiceDefinition, { timeoutMs: ARCHIVE_TIMEOUT_MS });
  const registry = backend.client(UnitServiceDefinition);

  return expose(TeledataServiceDefinition, {
    listPositions: {
      ...READ,
      route: "GET /api/v1/units/{unitId}/positions",
      scope: "unit",
      handle: inSlices(teledata.listPositions, (page) => page.positions),
    },
    listReadings: {
      ...READ,
      route: "GET /api/v1/units/{unitId}/readings",
      scope: "unit",
      handle: inSlices(teledata.listReadings, (page) => page.readings),
    },
    getLastPositions: {
      ...READ,
      route: "GET /api/v1/last-positions",
      scope: "handler",
      handle: async (request, caller) => {
        const unitIds = await backend.directory.visibleTo(caller, request.unitIds);
        return teledata.getLastPositions({ ...request, unitIds }, caller);
      },
    },
    listStates: {
      ...READ,
      route: "GET /api/v1/states",
      scope: "handler",
      handle: inSlices(teledata.listStates, (page) => page.states),
    },
    listAlarms: {
      ...READ,
      route: "GET /api/v1/alarms",
      scope: "handler",
      handle: inSlices(teledata.listAlarms, (page) => page.positions),
    },
    listUnitsInArea: {
      ...READ,
      route: "POST /api/v1/units-in-area",
      scope: "handler",
      handle: teledata.listUnitsInArea,
    },
    subscribe: {
      ...READ,
      route: "GET /api/v1/subscription",
      scope: "handler",
      handle: (request, caller, signal) => follow(teledata, request, caller, signal),
    },
    listUpdates: { ...READ, route: "GET /api/v1/updates", scope: "handler", handle: teledata.listUpdates },
    exportPositions: {
      ...READ,
      route: "GET /api/v1/export",
      scope: "handler",
      handle: (request, caller) => exportPositions(request, { teledata, registry, caller }),
    },
  });
}

type List<Request, Page> = (request: Request, caller: Caller) => Promise<Page>;

/** Puts a large page together from small ones. One that ends early, for its bytes, ends the large one too. */
function inSlices<
  Request extends { pageSize: number; pageToken: string },
  Page extends { nextPageToken: string },
>(list: List<Request, Page>, itemsOf: (page: Page) => unknown[]): List<Request, Page> {
  return async (request, caller) => {
    const pageSize = checkPageSize(request.pageSize);
    const page = await list({ ...request, pageSize: Math.min(SLICE_SIZE, pageSize) }, caller);
    const items = itemsOf(page);
    for (let asked = SLICE_SIZE; page.nextPageToken && items.length === asked && asked < pageSize; ) {
      const size = Math.min(SLICE_SIZE, pageSize - asked);
      const slice = await list({ ...request, pageSize: size, pageToken: page.nextPageToken }, caller);
      items.push(...itemsOf(slice));
      page.nextPageToken = slice.nextPageToken;
      asked += size;
    }
    return page;
  };
}

/** Nothing is read until the client has taken the last update, so the journal is the only queue. */
async function* follow(
  teledata: Handlers<TeledataServiceDefinition>,
  request: SubscribeRequest,
  caller: Caller,
  signal: AbortSignal,
): AsyncGenerator<Update> {
  let { cursor } = request;
  let sent = { atMs: Number.NEGATIVE_INFINITY, caughtUp: false };
  while (!signal.aborted) {
    const update = await teledata.listUpdates({ ...request, cursor }, caller);
    const { caughtUp } = update;
    const isNews = update.positions.length + update.readings.length > 0 || (caughtUp && !sent.caughtUp);
    if (isNews || performance.now() - sent.atMs >= HEARTBEAT_MS) {
      yield update;
      sent = { atMs: performance.now(), caughtUp };
    }
    cursor = update.cursor;
    if (caughtUp) await sleep(POLL_MS, undefined, { signal });
  }
}

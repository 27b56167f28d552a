import {
  FederationServiceDefinition,
  FeedServiceDefinition,
  NodeServiceDefinition,
  TeledataServiceDefinition,
  UnitServiceDefinition,
} from "@apnk/contracts/v1";
import type { Bus } from "@apnk/runtime";
import { type ApiMethod, expose } from "./method.ts";
import { withLastPositions } from "./units.ts";

/** The largest page of positions takes seconds to put together. */
const ARCHIVE_TIMEOUT_MS = 25_000;

/** Every method of the API. The services that own the data answer on the bus. */
export function methodTable(bus: Bus): ApiMethod[] {
  const teledata = bus.client(TeledataServiceDefinition, { timeoutMs: ARCHIVE_TIMEOUT_MS });
  const units = withLastPositions(bus.client(UnitServiceDefinition), teledata);
  const federation = bus.client(FederationServiceDefinition);
  const feeds = bus.client(FeedServiceDefinition);
  const node = bus.client(NodeServiceDefinition);

  return [
    ...expose(UnitServiceDefinition, {
      listUnits: { route: "GET /api/v1/units", handle: units.listUnits },
      getUnit: { route: "GET /api/v1/units/{unitId}", handle: units.getUnit },
      registerUnit: { route: "PUT /api/v1/units/{unitId}", handle: units.registerUnit },
      unregisterUnit: { route: "DELETE /api/v1/units/{unitId}", handle: units.unregisterUnit },
      listRefusals: { route: "GET /api/v1/refusals", handle: units.listRefusals },
    }),
    ...expose(TeledataServiceDefinition, {
      listPositions: { route: "GET /api/v1/units/{unitId}/positions", handle: teledata.listPositions },
      listReadings: { route: "GET /api/v1/units/{unitId}/readings", handle: teledata.listReadings },
      getLastPositions: { route: "GET /api/v1/last-positions", handle: teledata.getLastPositions },
    }),
    ...expose(FederationServiceDefinition, {
      listPeers: { route: "GET /api/v1/peers", handle: federation.listPeers },
      explainRoute: { route: "GET /api/v1/routes/{address}", handle: federation.explainRoute },
    }),
    ...expose(FeedServiceDefinition, {
      listFeeds: { route: "GET /api/v1/feeds", handle: feeds.listFeeds },
      pauseFeed: { route: "POST /api/v1/feeds/{feed}/pause", handle: feeds.pauseFeed },
      resumeFeed: { route: "POST /api/v1/feeds/{feed}/resume", handle: feeds.resumeFeed },
      resendPeriod: { route: "POST /api/v1/feeds/{feed}/resends", handle: feeds.resendPeriod },
      cancelResend: { route: "DELETE /api/v1/feeds/{feed}/resends/{id}", handle: feeds.cancelResend },
      listSetAside: { route: "GET /api/v1/feeds/{feed}/set-aside", handle: feeds.listSetAside },
      clearSetAside: { route: "DELETE /api/v1/feeds/{feed}/set-aside", handle: feeds.clearSetAside },
    }),
    ...expose(NodeServiceDefinition, {
      reloadConfig: { route: "POST /api/v1/reload", handle: node.reloadConfig },
    }),
  ];
}

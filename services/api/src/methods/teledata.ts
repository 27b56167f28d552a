import { TeledataServiceDefinition } from "@apnk/contracts/v1";
import { type ApiMethod, type Backend, expose } from "./method.ts";

/** The largest page of positions takes seconds to put together. */
export const ARCHIVE_TIMEOUT_MS = 25_000;

export function teledataMethods(backend: Backend): ApiMethod[] {
  const teledata = backend.client(TeledataServiceDefinition, { timeoutMs: ARCHIVE_TIMEOUT_MS });

  return expose(TeledataServiceDefinition, {
    listPositions: {
      route: "GET /api/v1/units/{unitId}/positions",
      permission: "monitoring.read",
      scope: "unit",
      audit: "read",
      handle: teledata.listPositions,
    },
    listReadings: {
      route: "GET /api/v1/units/{unitId}/readings",
      permission: "monitoring.read",
      scope: "unit",
      audit: "read",
      handle: teledata.listReadings,
    },
    getLastPositions: {
      route: "GET /api/v1/last-positions",
      permission: "monitoring.read",
      scope: "handler",
      audit: "read",
      handle: async (request, caller) => {
        const unitIds = await backend.directory.visibleTo(caller, request.unitIds);
        return teledata.getLastPositions({ ...request, unitIds }, caller);
      },
    },
  });
}

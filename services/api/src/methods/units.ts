import { type Caller, type Handlers, isScoped, maySee, ServiceError } from "@apnk/contracts";
import {
  type RegisterUnitRequest,
  TeledataServiceDefinition,
  type Unit,
  UnitServiceDefinition,
} from "@apnk/contracts/v1";
import { type ApiMethod, type Backend, expose } from "./method.ts";
import { ARCHIVE_TIMEOUT_MS } from "./teledata.ts";

export function unitMethods(backend: Backend): ApiMethod[] {
  const teledata = backend.client(TeledataServiceDefinition, { timeoutMs: ARCHIVE_TIMEOUT_MS });
  const units = withLastPositions(backend.client(UnitServiceDefinition), teledata);

  return expose(UnitServiceDefinition, {
    listUnits: {
      route: "GET /api/v1/units",
      permission: "registry.read",
      scope: "handler",
      audit: "read",
      handle: units.listUnits,
    },
    getUnit: {
      route: "GET /api/v1/units/{unitId}",
      permission: "registry.read",
      scope: "unit",
      audit: "read",
      handle: units.getUnit,
    },
    registerUnit: {
      route: "PUT /api/v1/units/{unitId}",
      permission: "registry.change",
      scope: "unit",
      audit: "change",
      handle: async (request, caller) => {
        checkStaysInScope(request, caller);
        return units.registerUnit(request, caller);
      },
    },
    unregisterUnit: {
      route: "DELETE /api/v1/units/{unitId}",
      permission: "registry.change",
      scope: "unit",
      audit: "change",
      handle: units.unregisterUnit,
    },
    listRefusals: {
      route: "GET /api/v1/refusals",
      permission: "registry.read",
      scope: "whole-node",
      audit: "read",
      handle: units.listRefusals,
    },
  });
}

function checkStaysInScope({ group, addAliases }: RegisterUnitRequest, caller: Caller): void {
  if (group !== undefined && !maySee(caller, group)) {
    throw new ServiceError("PERMISSION_DENIED", "group must be one of the token's groups");
  }
  // An alias would draw another terminal's data into the caller's groups.
  if (isScoped(caller) && addAliases.length > 0) {
    throw new ServiceError("PERMISSION_DENIED", "a token that is limited to groups cannot add aliases");
  }
}

/** Joins the registry with the archive. Without the archive a call fails, as "no position" would be untrue. */
function withLastPositions(
  registry: Handlers<UnitServiceDefinition>,
  teledata: Handlers<TeledataServiceDefinition>,
): Handlers<UnitServiceDefinition> {
  async function locate(units: Unit[], caller: Caller): Promise<void> {
    const { positions } = await teledata.getLastPositions({ unitIds: units.map(({ id }) => id) }, caller);
    const byUnit = new Map(positions.map((position) => [position.unitId, position]));
    for (const unit of units) unit.lastPosition = byUnit.get(unit.id);
  }

  async function locateChanged(unit: Unit, caller: Caller): Promise<Unit> {
    try {
      await locate([unit], caller);
      return unit;
    } catch (error) {
      if (!(error instanceof ServiceError)) throw error;
      const message = `the change is saved, but the unit's last position cannot be read: ${error.message}`;
      throw new ServiceError(error.status, message);
    }
  }

  return {
    ...registry,

    async listUnits(request, caller) {
      const page = await registry.listUnits(request, caller);
      await locate(page.units, caller);
      return page;
    },

    async getUnit(request, caller) {
      const unit = await registry.getUnit(request, caller);
      await locate([unit], caller);
      return unit;
    },

    registerUnit: async (request, caller) =>
      locateChanged(await registry.registerUnit(request, caller), caller),
    unregisterUnit: async (request, caller) =>
      locateChanged(await registry.unregisterUnit(request, caller), caller),
  };
}

import { type Methods, ServiceError } from "@apnk/contracts";
import type { TeledataServiceDefinition, Unit, UnitServiceDefinition } from "@apnk/contracts/v1";

/** Joins the registry with the archive. Without the archive a call fails, as "no position" would be untrue. */
export function withLastPositions(
  registry: Methods<UnitServiceDefinition>,
  teledata: Methods<TeledataServiceDefinition>,
): Methods<UnitServiceDefinition> {
  async function locate(units: Unit[]): Promise<void> {
    const { positions } = await teledata.getLastPositions({ unitIds: units.map(({ id }) => id) });
    const byUnit = new Map(positions.map((position) => [position.unitId, position]));
    for (const unit of units) unit.lastPosition = byUnit.get(unit.id);
  }

  async function locateChanged(unit: Unit): Promise<Unit> {
    try {
      await locate([unit]);
      return unit;
    } catch (error) {
      if (!(error instanceof ServiceError)) throw error;
      const message = `the change is saved, but the unit's last position cannot be read: ${error.message}`;
      throw new ServiceError(error.status, message);
    }
  }

  return {
    ...registry,

    async listUnits(request) {
      const page = await registry.listUnits(request);
      await locate(page.units);
      return page;
    },

    async getUnit(request) {
      const unit = await registry.getUnit(request);
      await locate([unit]);
      return unit;
    },

    registerUnit: async (request) => locateChanged(await registry.registerUnit(request)),
    unregisterUnit: async (request) => locateChanged(await registry.unregisterUnit(request)),
  };
}

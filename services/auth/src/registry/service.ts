import {
  checkPageSize,
  checkUnitId,
  cutPage,
  type Handlers,
  readPageToken,
  ServiceError,
} from "@apnk/contracts";
import type { RegistryChanged } from "@apnk/contracts/bus";
import type { Unit, UnitServiceDefinition } from "@apnk/contracts/v1";
import type { Database, Presence, Queryable } from "@apnk/runtime";
import { hashPassword } from "../admission/passwords.ts";
import { createUnits, findByNames } from "../storage/credentials.ts";
import { clearRefusals, REFUSAL_PLACE, selectRefusals } from "../storage/refusals.ts";
import {
  lockRegistry,
  markRegistered,
  markUnregistered,
  replaceAliases,
  selectUnit,
  selectUnits,
} from "../storage/units.ts";
import { aliasesAfter, checkNamesAreFree, checkRegistration } from "./registration.ts";

export interface RegistryDependencies {
  database: Database;
  findPresence(unitIds: string[]): Promise<ReadonlyMap<string, Presence>>;
  announce(change: RegistryChanged): void;
}

export function unitService(dependencies: RegistryDependencies): Handlers<UnitServiceDefinition> {
  const { database, findPresence, announce } = dependencies;

  async function showConnections(units: Unit[]): Promise<void> {
    const connected = await findPresence(units.map(({ id }) => id));
    for (const unit of units) {
      const presence = connected.get(unit.id);
      unit.online = presence !== undefined;
      unit.connection = presence && {
        remoteAddress: presence.remoteAddress,
        since: new Date(presence.sinceMs),
      };
    }
  }

  async function getUnit({ unitId }: { unitId: string }): Promise<Unit> {
    const unit = await requireUnit(database, unitId);
    await showConnections([unit]);
    return unit;
  }

  return {
    getUnit,

    async listUnits(request, caller) {
      const pageSize = checkPageSize(request.pageSize);
      const [afterId = ""] = readPageToken(request.pageToken, /^unit (\d+)$/) ?? [];
      const found = await selectUnits(database, caller.groups, afterId, pageSize + 1);
      const { rows: units, nextPageToken } = cutPage(found, pageSize, ({ id }) => `unit ${id}`);
      await showConnections(units);
      return { units, nextPageToken };
    },

    async registerUnit(request) {
      checkRegistration(request);
      const { unitId, name, group, password, addAliases, removeAliases } = request;
      const passwordHash = password ? await hashPassword(password) : password === "" ? null : undefined;

      await database.transaction(async (transaction) => {
        await lockRegistry(transaction);
        checkNamesAreFree(unitId, await findByNames(transaction, [unitId, ...addAliases]));
        await createUnits(transaction, [unitId]);
        const { aliases } = await requireUnit(transaction, unitId);
        await replaceAliases(transaction, unitId, aliasesAfter(request, aliases));
        await markRegistered(transaction, unitId, { name, group, passwordHash });
        await clearRefusals(transaction, [unitId, ...addAliases]);
      });

      const mustLogInAgain = password || removeAliases.length > 0 ? [unitId] : [];
      announce({ revokedUnitIds: [...mustLogInAgain, ...addAliases] });
      return getUnit(request);
    },

    async unregisterUnit(request) {
      const unitId = await database.transaction(async (transaction) => {
        await lockRegistry(transaction);
        const { id } = await requireUnit(transaction, request.unitId);
        await replaceAliases(transaction, id, []);
        await markUnregistered(transaction, id);
        return id;
      });
      announce({ revokedUnitIds: [unitId] });
      return getUnit({ unitId });
    },

    async listRefusals(request) {
      const pageSize = checkPageSize(request.pageSize);
      const found = await selectRefusals(
        database,
        readPageToken(request.pageToken, REFUSAL_PLACE),
        pageSize + 1,
      );
      const { rows: refusals, nextPageToken } = cutPage(found, pageSize, ({ place }) => place);
      return { refusals, nextPageToken };
    },
  };
}

async function requireUnit(database: Queryable, idOrAlias: string): Promise<Unit> {
  const unit = await selectUnit(database, checkUnitId(idOrAlias));
  if (!unit) throw new ServiceError("NOT_FOUND", `there is no unit ${idOrAlias}`);
  return unit;
}

import { isUnitId, type Methods, normalisePhone } from "@apnk/contracts";
import type { DirectoryServiceDefinition, FindKey } from "@apnk/contracts/bus";
import type { Queryable } from "@apnk/runtime";
import { findByKeys, selectMembers } from "../storage/directory.ts";
import { selectDirectory } from "../storage/units.ts";
import { fold, foldIccid } from "../vehicles/spelling.ts";

export function directoryService(database: Queryable): Methods<DirectoryServiceDefinition> {
  return {
    lookUp: async ({ unitIds }) => ({ entries: await selectDirectory(database, unitIds) }),
    find: async ({ keys }) => ({ found: await findByKeys(database, keys.map(respell)) }),
    listMembers: async ({ groups }) => ({ unitIds: await selectMembers(database, groups) }),
  };
}

function respell({ unitId = "", iccid = "", vin = "", phone = "" }: FindKey): FindKey {
  return {
    unitId: isUnitId(unitId) ? unitId : undefined,
    iccid: foldIccid(iccid),
    vin: fold(vin),
    phone: normalisePhone(phone),
  };
}

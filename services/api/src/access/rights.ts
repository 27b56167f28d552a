import { type Caller, checkUnitId, isScoped, type Methods, maySee, ServiceError } from "@apnk/contracts";
import type { AccessServiceDefinition } from "@apnk/contracts/bus";
import type { ApiMethod } from "../methods/method.ts";
import { PERMISSIONS_OF } from "./roles.ts";

const OPEN_TO_SCOPED: readonly ApiMethod["scope"][] = ["unit", "handler", "no-units"];

export type FindGroups = Methods<AccessServiceDefinition>["findGroups"];

/** Says why the caller may not call the method at all. Whatever a row does not allow is denied. */
export function denialOf(caller: Caller, { permission, scope }: ApiMethod): string | undefined {
  if (!PERMISSIONS_OF[caller.role].includes(permission)) {
    return `this needs the permission ${permission}, which ${caller.role} does not have`;
  }
  if (isScoped(caller) && !OPEN_TO_SCOPED.includes(scope)) {
    return "this concerns the whole node, and the token is limited to groups";
  }
  return undefined;
}

/** Asks auth each time, so that a unit that leaves a group is out of reach at once. */
export async function checkUnitScope(
  caller: Caller,
  method: ApiMethod,
  request: unknown,
  findGroups: FindGroups,
): Promise<void> {
  if (!isScoped(caller) || method.scope !== "unit") return;
  const { unitId = "" } = request as { unitId?: string };
  // An owner may take the name for an id or for an alias, so both readings must be in the caller's groups.
  const { groups } = await findGroups({ idOrAlias: checkUnitId(unitId) });
  if (groups.length === 0 || !groups.every((group) => maySee(caller, group))) {
    throw new ServiceError("NOT_FOUND", `there is no unit ${unitId}`);
  }
}

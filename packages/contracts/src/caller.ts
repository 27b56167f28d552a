import { Role } from "../generated/index.apnk.v1.ts";

/** On whose behalf a request is made. */
export interface Caller {
  /** The token's name. */
  readonly name: string;
  readonly role: Role;
  /** The groups whose units it may see. With none, it sees every unit. */
  readonly groups: readonly string[];
  /** Known to the api alone. */
  readonly expiresAt?: Date | undefined;
}

/** The caller when one service asks another for its own needs. */
export const THE_NODE: Caller = { name: "node", role: Role.ROLE_ADMINISTRATOR, groups: [] };

export function isScoped(caller: Caller): boolean {
  return caller.groups.length > 0;
}

/** A unit that is unknown or in no group is hidden from every scoped caller. */
export function maySee(caller: Caller, group: string | undefined): boolean {
  return !isScoped(caller) || (group !== undefined && caller.groups.includes(group));
}

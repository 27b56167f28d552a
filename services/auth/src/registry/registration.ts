import { checkUnitId, invalid, ServiceError } from "@apnk/contracts";
import type { RegisterUnitRequest } from "@apnk/contracts/v1";
import { encodeCp1251 } from "@apnk/egts";
import type { KnownUnit } from "../admission/policy.ts";
import { checkGroupName } from "./group-name.ts";

// The rules of a registration.

const MAX_NAME_LENGTH = 200;
/** The size of UPSW in AUTH_INFO. */
const MAX_PASSWORD_LENGTH = 32;
const MAX_ALIASES = 16;
const CONTROL_CHARACTER = /\p{Cc}/u;

function isCp1251(text: string): boolean {
  try {
    encodeCp1251(text);
    return true;
  } catch {
    return false;
  }
}

export function checkRegistration(request: RegisterUnitRequest): void {
  const { unitId, name = "", group = "", password = "", addAliases, removeAliases } = request;
  for (const id of [unitId, ...addAliases, ...removeAliases]) {
    if (!/[1-9]/.test(checkUnitId(id))) throw invalid("0 means no id; such a terminal is known by its IMEI");
  }
  if (name.length > MAX_NAME_LENGTH) throw invalid(`name is longer than ${MAX_NAME_LENGTH} characters`);
  if (CONTROL_CHARACTER.test(name)) throw invalid("name has a control character");
  if (group !== "") checkGroupName("group", group);
  if (password.length > MAX_PASSWORD_LENGTH) {
    throw invalid(`password is longer than ${MAX_PASSWORD_LENGTH} characters, the most a terminal can send`);
  }
  if (CONTROL_CHARACTER.test(password) || !isCp1251(password)) {
    throw invalid("password has a character that a terminal cannot send; use printable CP-1251");
  }
}

export function aliasesAfter(request: RegisterUnitRequest, current: string[]): string[] {
  const removed = new Set([request.unitId, ...request.removeAliases]);
  const aliases = [...new Set([...current, ...request.addAliases])].filter((alias) => !removed.has(alias));
  if (aliases.length > MAX_ALIASES) throw invalid(`a unit has at most ${MAX_ALIASES} aliases`);
  return aliases;
}

/** No name may mean two registered units. `owners` is what the registry now has under the unit's names. */
export function checkNamesAreFree(unitId: string, owners: ReadonlyMap<string, KnownUnit>): void {
  for (const [name, owner] of owners) {
    if (owner.id === unitId || !owner.registered) continue;
    const use = owner.id === name ? "is a registered unit" : `is an alias of unit ${owner.id}`;
    throw new ServiceError("ALREADY_EXISTS", `${name} ${use}`);
  }
}

import type { Config } from "@apnk/config";
import { isUnitId } from "@apnk/contracts";
import type { OidClaim } from "@apnk/contracts/bus";
import { RefusalReason, type Terminal } from "@apnk/contracts/v1";

export type Admit = Config["terminals"]["admit"];

export interface KnownUnit {
  id: string;
  registered: boolean;
  passwordHash: string | null;
}

/** Who a sender says it is, and what the registry has under that name. */
export interface Claimant {
  id: string;
  known: KnownUnit | undefined;
}

/** The names a terminal goes by, its own id first: the TID, or the IMEI when the TID is 0. */
export function namesOf(terminal: Terminal | undefined): string[] {
  return [terminal?.tid ?? "", terminal?.imei ?? ""].filter((name) => isUnitId(name) && /[1-9]/.test(name));
}

/** Operators often know a terminal only by its IMEI, so a registration under either name counts. */
export function identify(names: string[], registry: ReadonlyMap<string, KnownUnit>): Claimant | undefined {
  const [ownId] = names;
  if (ownId === undefined) return undefined;
  const known =
    names.map((name) => registry.get(name)).find((unit) => unit?.registered) ?? registry.get(ownId);
  return { id: known?.id ?? ownId, known };
}

/** `passwordMatches` is undefined when the sender gave no password. */
export function refusalOfTerminal(
  { known }: Claimant,
  admit: Admit,
  passwordMatches: boolean | undefined,
): RefusalReason | undefined {
  if (admit === "registered" && !known?.registered) return RefusalReason.REFUSAL_REASON_NOT_REGISTERED;
  return refusalOfPassword(known?.passwordHash, passwordMatches);
}

export function refusalOfPassword(
  hash: string | null | undefined,
  passwordMatches: boolean | undefined,
): RefusalReason | undefined {
  if (!hash || passwordMatches) return undefined;
  return passwordMatches === undefined
    ? RefusalReason.REFUSAL_REASON_PASSWORD_MISSING
    : RefusalReason.REFUSAL_REASON_WRONG_PASSWORD;
}

/** A bare OID proves no more than a login without a password does, unless a peer vouches for it. */
export function refusalOfOid(claimant: Claimant, admit: Admit, claim: OidClaim): RefusalReason | undefined {
  return claim.fromPeer ? undefined : refusalOfTerminal(claimant, admit, undefined);
}

import { HomeVerdict } from "@apnk/contracts/bus";
import { RefusalReason } from "@apnk/contracts/v1";
import { refusalOfPassword } from "./policy.ts";

// The rules for a terminal whose home is another node.

export interface LastVerdict {
  admitted: boolean;
  /** Of the password that its home admitted it with. */
  passwordHash: string | null;
}

export interface Visit {
  verdict: HomeVerdict;
  last: LastVerdict | undefined;
  /** Whether the password given fits the last verdict's; undefined when either has none. */
  passwordMatches: boolean | undefined;
}

/** False when neither its home nor an earlier verdict speaks for it, which leaves it to this node's own rule. */
export function isDecidedByHome({ verdict, last }: Visit): boolean {
  return verdict !== HomeVerdict.HOME_VERDICT_UNREACHABLE || last !== undefined;
}

export function refusalOfVisitor({ verdict, last, passwordMatches }: Visit): RefusalReason | undefined {
  if (verdict === HomeVerdict.HOME_VERDICT_ADMITTED) return undefined;
  if (verdict === HomeVerdict.HOME_VERDICT_REFUSED || !last?.admitted) {
    return RefusalReason.REFUSAL_REASON_REFUSED_BY_HOME;
  }
  return refusalOfPassword(last.passwordHash, passwordMatches);
}

/** A wrong password is a verdict on whoever tried it, and must not lock the real terminal out. */
export function replacesLastVerdict({ verdict, passwordMatches }: Visit): boolean {
  if (verdict === HomeVerdict.HOME_VERDICT_REFUSED) return passwordMatches !== false;
  return verdict === HomeVerdict.HOME_VERDICT_ADMITTED;
}

import type { Methods } from "@apnk/contracts";
import type { AdmissionServiceDefinition, Login, OidClaim, RefusalNote, Verdict } from "@apnk/contracts/bus";
import { RefusalReason } from "@apnk/contracts/v1";
import type { Queryable } from "@apnk/runtime";
import { createUnits, findByNames, findByOids, saveTerminals } from "../storage/credentials.ts";
import { clearRefusals, noteRefusals } from "../storage/refusals.ts";
import { type Decision, LoginJudge } from "./logins.ts";
import type { PasswordChecker } from "./passwords.ts";
import { type Admit, refusalOfOid } from "./policy.ts";

export function admissionService(
  database: Queryable,
  admit: Admit,
  passwords: PasswordChecker,
): Methods<AdmissionServiceDefinition> {
  const judge = new LoginJudge(database, admit, passwords);

  async function decideOids(claims: OidClaim[]): Promise<Decision<OidClaim>[]> {
    const oids = claims.map(({ oid }) => oid);
    const [byName, byOid] = await Promise.all([findByNames(database, oids), findByOids(database, oids)]);
    return claims.map((claim) => {
      const known = byName.get(claim.oid) ?? byOid.get(claim.oid);
      const claimant = { id: known?.id ?? claim.oid, known };
      return { request: claim, claimant, refusal: refusalOfOid(claimant, admit, claim) };
    });
  }

  function createNewcomers(decisions: Decision<unknown>[]): Promise<void> {
    const newcomers = decisions.filter(({ claimant, refusal }) => !refusal && !claimant.known);
    return createUnits(database, newcomers.map(idOf));
  }

  return {
    async logIn({ logins }) {
      const decisions = await judge.decide(logins);
      const admitted = decisions.filter(({ refusal }) => !refusal);
      const descriptions = admitted.map((one) => ({ unitId: idOf(one), ...one.request }));

      await createNewcomers(decisions);
      await saveTerminals(database, descriptions, { isLogin: true });
      await clearRefusals(database, admitted.map(idOf));
      await noteRefusals(database, decisions.filter(isFinal).flatMap(noteOf));
      return { verdicts: decisions.map(verdictOf) };
    },

    async resolve({ claims }) {
      const decisions = await decideOids(claims);
      await createNewcomers(decisions);
      await noteRefusals(database, decisions.flatMap(noteOf));
      return { verdicts: decisions.map(verdictOf) };
    },

    async describe({ descriptions }) {
      await saveTerminals(database, descriptions, { isLogin: false });
      return {};
    },

    async noteRefusals({ notes }) {
      await noteRefusals(database, notes);
      return {};
    },
  };
}

function idOf({ claimant }: Decision<unknown>): string {
  return claimant.id;
}

/** A terminal that gave no password is about to be asked for it. */
function isFinal({ refusal }: Decision<Login>): boolean {
  return refusal !== RefusalReason.REFUSAL_REASON_PASSWORD_MISSING;
}

function noteOf({ request, claimant, refusal }: Decision<Login | OidClaim>): RefusalNote[] {
  if (!refusal) return [];
  const imei = "oid" in request ? "" : (request.terminal?.imei ?? "");
  return [{ id: claimant.id, platform: false, imei, reason: refusal, remoteAddress: request.remoteAddress }];
}

function verdictOf({ claimant, refusal }: Decision<unknown>): Verdict {
  return { unitId: claimant.id, refusal: refusal ?? RefusalReason.REFUSAL_REASON_UNSPECIFIED };
}

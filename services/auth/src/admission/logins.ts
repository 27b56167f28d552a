import { HomeVerdict, type Login } from "@apnk/contracts/bus";
import { RefusalReason } from "@apnk/contracts/v1";
import type { Queryable } from "@apnk/runtime";
import { findByNames } from "../storage/credentials.ts";
import { findLastVerdicts, saveVerdicts, type Visitor } from "../storage/home-verdicts.ts";
import { hashPassword, type PasswordChecker } from "./passwords.ts";
import {
  type Admit,
  type Claimant,
  identify,
  namesOf,
  refusalOfPassword,
  refusalOfTerminal,
} from "./policy.ts";
import {
  isDecidedByHome,
  type LastVerdict,
  refusalOfVisitor,
  replacesLastVerdict,
  type Visit,
} from "./visitors.ts";

export interface Decision<Request> {
  request: Request;
  claimant: Claimant;
  refusal: RefusalReason | undefined;
}

interface LoginDecision extends Decision<Login> {
  verdictToKeep?: (Visitor & LastVerdict) | undefined;
}

/** Decides terminals' logins, a batch at a time. */
export class LoginJudge {
  readonly #database: Queryable;
  readonly #admit: Admit;
  readonly #passwords: PasswordChecker;

  constructor(database: Queryable, admit: Admit, passwords: PasswordChecker) {
    this.#passwords = passwords;
    this.#database = database;
    this.#admit = admit;
  }

  async decide(logins: Login[]): Promise<Decision<Login>[]> {
    const names = logins.flatMap(({ terminal }) => namesOf(terminal));
    const registry = await findByNames(this.#database, names);
    const claims = logins.map((login) => ({ login, claimant: identify(namesOf(login.terminal), registry) }));
    const visitors = claims.flatMap(({ login, claimant }) => (claimant && visitorOf(login, claimant)) ?? []);
    const lastVerdicts = await findLastVerdicts(this.#database, visitors);

    const decisions = await Promise.all(
      claims.map(({ login, claimant }) =>
        claimant ? this.#decideOne(login, claimant, lastVerdicts) : nameless(login),
      ),
    );
    const verdicts = decisions.flatMap(({ verdictToKeep }) => verdictToKeep ?? []);
    await saveVerdicts(this.#database, verdicts);
    return decisions;
  }

  async #decideOne(
    login: Login,
    claimant: Claimant,
    lastVerdicts: (Visitor & LastVerdict)[],
  ): Promise<LoginDecision> {
    const ownHash = claimant.known?.passwordHash;
    const matchesOwn = await this.#matches(login, ownHash);
    const byOwnRule = {
      request: login,
      claimant,
      refusal: refusalOfTerminal(claimant, this.#admit, matchesOwn),
    };
    const visitor = visitorOf(login, claimant);
    if (!visitor) return byOwnRule;

    const last = lastVerdicts.find(({ unitId, home }) => unitId === visitor.unitId && home === visitor.home);
    const visit = {
      verdict: login.homeVerdict,
      last,
      passwordMatches: await this.#matches(login, last?.passwordHash),
    };
    if (!isDecidedByHome(visit)) return byOwnRule;
    // Naming another home is no way round a password that the unit has here.
    const refusal = refusalOfPassword(ownHash, matchesOwn) ?? refusalOfVisitor(visit);
    const verdictToKeep = replacesLastVerdict(visit)
      ? { ...visitor, ...(await verdictOf(login, visit)) }
      : undefined;
    return { request: login, claimant, refusal, verdictToKeep };
  }

  async #matches(
    { password, remoteAddress }: Login,
    hash: string | null | undefined,
  ): Promise<boolean | undefined> {
    return hash && password !== undefined
      ? this.#passwords.matches(password, hash, remoteAddress)
      : undefined;
  }
}

function visitorOf({ homeVerdict, terminal }: Login, { id }: Claimant): Visitor | undefined {
  const isVisiting = homeVerdict !== HomeVerdict.HOME_VERDICT_UNSPECIFIED;
  return isVisiting && terminal ? { unitId: id, home: terminal.homeAddress } : undefined;
}

async function verdictOf(
  { password }: Login,
  { verdict, last, passwordMatches }: Visit,
): Promise<LastVerdict> {
  const admitted = verdict === HomeVerdict.HOME_VERDICT_ADMITTED;
  if (!admitted || password === undefined) return { admitted, passwordHash: null };
  return {
    admitted,
    passwordHash: last && passwordMatches ? last.passwordHash : await hashPassword(password),
  };
}

/** With no TID and no IMEI, a terminal is listed by its IP address. */
function nameless(login: Login): LoginDecision {
  const claimant = { id: login.remoteAddress.replace(/:\d+$/, ""), known: undefined };
  return { request: login, claimant, refusal: RefusalReason.REFUSAL_REASON_NO_IDENTITY };
}

import { timingSafeEqual } from "node:crypto";
import {
  BUILT_IN_ADMIN,
  digestOfToken,
  ISSUED_TOKEN_PREFIX,
  isSendableToken,
  ServiceError,
} from "@apnk/contracts";
import { AuditKind, Role, Token } from "@apnk/contracts/v1";
import { type Attempts, networkOf } from "@apnk/runtime";
import type { AuditLog } from "../audit/audit-log.ts";
import type { IssuedTokens } from "./issued-tokens.ts";

/** RFC 9110, 11.1: the scheme's name is in any case. */
const BEARER = /^bearer +(\S.*)$/i;
const WRONG = "the token is wrong";
/** A shorter admin token may be a word that someone chose. */
const UNGUESSABLE_LENGTH = 32;
const LOGIN_LASTS_MS = 3_600_000;
const MAX_REMEMBERED_LOGINS = 100_000;

/** A token that has been accepted. */
export interface Login {
  token: Token;
  /** Throws once the token has been revoked or has expired. */
  confirm(): Promise<void>;
}

export interface LoginDependencies {
  adminToken: string;
  issued: IssuedTokens;
  failures: Pick<Attempts, "add" | "areUsedUp">;
  audit: Pick<AuditLog, "note">;
  nowMs(): number;
}

/** Finds whose token a call carries. An address with too many failures still gets in with a valid one. */
export class Logins {
  readonly #dependencies: LoginDependencies;
  readonly #adminDigest: Buffer;
  readonly #isAdminGuessable: boolean;
  readonly #admin = Token.fromPartial({ name: BUILT_IN_ADMIN, role: Role.ROLE_ADMINISTRATOR });
  readonly #loggedInMs = new Map<string, number>();

  constructor(dependencies: LoginDependencies) {
    const adminToken = dependencies.adminToken.trim();
    if (!isSendableToken(adminToken)) {
      throw new Error("The admin token must be printable ASCII; `openssl rand -hex 32` makes a good one.");
    }
    this.#dependencies = dependencies;
    this.#adminDigest = digestOfToken(adminToken);
    this.#isAdminGuessable = adminToken.length < UNGUESSABLE_LENGTH;
  }

  async logIn(authorization: unknown, remoteAddress: string): Promise<Login> {
    const secret = BEARER.exec(typeof authorization === "string" ? authorization : "")?.[1]?.trim();
    if (secret === undefined) {
      throw new ServiceError("UNAUTHENTICATED", "no token; send the header `Authorization: Bearer TOKEN`");
    }
    const digest = digestOfToken(secret);
    if (timingSafeEqual(digest, this.#adminDigest)) return this.#logInAdmin(remoteAddress);

    const { issued } = this.#dependencies;
    const token = secret.startsWith(ISSUED_TOKEN_PREFIX) ? await issued.find(digest) : undefined;
    if (!token) throw await this.#countFailure(remoteAddress);
    // A token that has ended is no guess, and its holder is always told why.
    const fault = issued.faultOf(token);
    if (fault) throw this.#refuse(token.name, remoteAddress, new ServiceError("UNAUTHENTICATED", fault));
    this.#noteLogin(token.name, remoteAddress);
    return { token, confirm: () => this.#confirm(digest, token) };
  }

  /** If a guessable token passed from a blocked address, the limit would not slow the guessing at all. */
  async #logInAdmin(remoteAddress: string): Promise<Login> {
    const isSuspect = this.#isAdminGuessable && !this.#loggedInMs.has(`${BUILT_IN_ADMIN} ${remoteAddress}`);
    if (isSuspect && (await this.#dependencies.failures.areUsedUp(networkOf(remoteAddress)))) {
      throw await this.#countFailure(remoteAddress);
    }
    this.#noteLogin(BUILT_IN_ADMIN, remoteAddress);
    return { token: this.#admin, confirm: async () => {} };
  }

  async #confirm(digest: Buffer, { groups }: Token): Promise<void> {
    const { issued } = this.#dependencies;
    const token = await issued.find(digest);
    const fault = token ? issued.faultOf(token) : WRONG;
    if (fault) throw new ServiceError("UNAUTHENTICATED", fault);
    // A stream under the old name would fall silent.
    if (token?.groups.join("\n") !== groups.join("\n")) {
      throw new ServiceError("UNAVAILABLE", "a group of the token was renamed; connect again");
    }
  }

  async #countFailure(remoteAddress: string): Promise<ServiceError> {
    const failure = (await this.#dependencies.failures.add(networkOf(remoteAddress)))
      ? new ServiceError("UNAUTHENTICATED", WRONG)
      : new ServiceError("RESOURCE_EXHAUSTED", "too many wrong tokens have come from this address");
    return this.#refuse("", remoteAddress, failure);
  }

  #refuse(tokenName: string, remoteAddress: string, failure: ServiceError): ServiceError {
    const outcome = failure.status;
    this.#dependencies.audit.note({ kind: AuditKind.AUDIT_KIND_LOGIN, tokenName, remoteAddress, outcome });
    return failure;
  }

  #noteLogin(tokenName: string, remoteAddress: string): void {
    const { audit, nowMs } = this.#dependencies;
    const key = `${tokenName} ${remoteAddress}`;
    if (nowMs() - (this.#loggedInMs.get(key) ?? -Infinity) < LOGIN_LASTS_MS) return;
    if (this.#loggedInMs.size >= MAX_REMEMBERED_LOGINS) this.#loggedInMs.clear();
    this.#loggedInMs.set(key, nowMs());
    audit.note({ kind: AuditKind.AUDIT_KIND_LOGIN, tokenName, remoteAddress, outcome: "OK" });
  }
}

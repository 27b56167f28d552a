import { createHash, timingSafeEqual } from "node:crypto";
import { type Caller, isSendableToken, ServiceError } from "@apnk/contracts";
import { Role } from "@apnk/contracts/v1";

/** RFC 9110, 11.1: the scheme's name is in any case. */
const BEARER = /^bearer +(\S.*)$/i;

/** Throws unless the value of the Authorization header lets the caller in. */
export type TokenCheck = (authorization: string | undefined) => Caller;

export function tokenCheck(adminToken: string): TokenCheck {
  if (!isSendableToken(adminToken.trim())) {
    throw new Error("The admin token must be printable ASCII; `openssl rand -hex 32` makes a good one.");
  }
  const expected = digestOf(adminToken);

  return (authorization) => {
    const [, token] = BEARER.exec(authorization ?? "") ?? [];
    if (token === undefined) {
      throw new ServiceError("UNAUTHENTICATED", "no token; send the header `Authorization: Bearer TOKEN`");
    }
    if (!timingSafeEqual(digestOf(token), expected)) {
      throw new ServiceError("UNAUTHENTICATED", "the token is wrong");
    }
    return { name: "admin", role: Role.ROLE_ADMINISTRATOR, groups: [] };
  };
}

/** Digests have one length, so comparing them does not give away the token's. */
function digestOf(token: string): Buffer {
  return createHash("sha256").update(token.trim()).digest();
}

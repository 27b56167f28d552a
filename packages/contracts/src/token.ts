import { createHash } from "node:crypto";

/** Whether the text can travel as a bearer token, in an HTTP header and in gRPC metadata alike. */
export function isSendableToken(token: string): boolean {
  return /^[ -~]+$/.test(token);
}

/** The name under which APNK_ADMIN_TOKEN acts. */
export const BUILT_IN_ADMIN = "admin";

/** Marks the tokens that auth issues, also for tools that look for leaked secrets. */
export const ISSUED_TOKEN_PREFIX = "apnk_";

/** An issued token is 256 random bits, which a slow hash would make no harder to guess. */
export function digestOfToken(token: string): Buffer {
  return createHash("sha256").update(token).digest();
}

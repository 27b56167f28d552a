import { createHash, timingSafeEqual } from "node:crypto";
import type { PeerConfig } from "@apnk/config";
import { LocalAttempts, networkOf, PASSWORD_GUESSES } from "@apnk/runtime";
import type { Credentials } from "./decision.ts";

/** Checks peers' passwords. Guesses are counted in this process, since a peer's login depends on no server. */
export class PeerPasswords {
  readonly #guesses: LocalAttempts;

  constructor(nowMs: () => number) {
    this.#guesses = new LocalAttempts(PASSWORD_GUESSES.windowMs, nowMs);
  }

  areRight(given: Credentials, { address, user, password = "" }: PeerConfig, host: string): boolean {
    const expected = digestOf(password);
    // A new password starts a new count.
    const key = `${address} ${expected.toString("base64")} ${networkOf(host)}`;
    if (this.#guesses.add(key) > PASSWORD_GUESSES.attempts) return false;
    const areRight =
      timingSafeEqual(digestOf(given.password), expected) && (user ?? given.userName) === given.userName;
    if (areRight) this.#guesses.forget(key);
    return areRight;
  }
}

function digestOf(password: string): Buffer {
  return createHash("sha256").update(password).digest();
}

import { createHmac, randomBytes, scrypt, timingSafeEqual } from "node:crypto";
import { Attempts, networkOf, PASSWORD_GUESSES, type Redis } from "@apnk/runtime";

const COST = 2 ** 14;
const SALT_BYTES = 16;
const KEY_BYTES = 32;
const MAX_REMEMBERED = 100_000;

function derive(password: string, salt: Buffer, cost: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(password, salt, KEY_BYTES, { N: cost }, (error, key) => (error ? reject(error) : resolve(key)));
  });
}

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(SALT_BYTES);
  const key = await derive(password, salt, COST);
  return ["scrypt", COST, salt.toString("base64"), key.toString("base64")].join("$");
}

/** Remembers what matched, under a key of this process alone: terminals reconnect often, and scrypt is slow. */
export class PasswordChecker {
  readonly #secret = randomBytes(KEY_BYTES);
  readonly #matched = new Set<string>();
  readonly #guesses: Attempts;

  constructor(redis: Redis) {
    this.#guesses = new Attempts(redis, "password", PASSWORD_GUESSES);
  }

  /** Guesses count for one password and one address: thousands of terminals share a mobile operator's address. */
  async matches(password: string, hash: string, remoteAddress: string): Promise<boolean> {
    const [, , salt] = hash.split("$");
    const key = `${salt}:${networkOf(remoteAddress.replace(/:\d+$/, ""))}`;
    // Counted beforehand, or guesses made at once would all be tried.
    const matches = (await this.#guesses.add(key)) && (await this.#compare(password, hash));
    if (matches) await this.#guesses.forget(key);
    return matches;
  }

  async #compare(password: string, hash: string): Promise<boolean> {
    const fingerprint = createHmac("sha256", this.#secret).update(hash).update(password).digest("base64");
    if (this.#matched.has(fingerprint)) return true;

    const [, cost, salt = "", key = ""] = hash.split("$");
    const derived = await derive(password, Buffer.from(salt, "base64"), Number(cost));
    if (!timingSafeEqual(derived, Buffer.from(key, "base64"))) return false;

    if (this.#matched.size >= MAX_REMEMBERED) this.#matched.clear();
    this.#matched.add(fingerprint);
    return true;
  }
}

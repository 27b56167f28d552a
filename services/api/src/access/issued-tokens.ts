import { isUnavailable, type Methods } from "@apnk/contracts";
import type { AccessServiceDefinition } from "@apnk/contracts/bus";
import type { Token } from "@apnk/contracts/v1";

/** A revocation is announced, but an announcement can be lost. */
export const RECHECK_MS = 5000;
/** Nothing can be revoked while auth is down, so its restart need not stop those at work. */
const OUTAGE_GRACE_MS = 300_000;

type FindToken = Methods<AccessServiceDefinition>["findToken"];

interface Answer {
  token: Token;
  answeredMs: number;
  askedMs: number;
}

/** What auth last said of the tokens in use. Unknown ones are not kept, so guesses take no memory. */
export class IssuedTokens {
  readonly #findToken: FindToken;
  readonly #nowMs: () => number;
  readonly #answers = new Map<string, Answer>();
  readonly #asking = new Map<string, Promise<Token | undefined>>();
  readonly #revoked = new Set<string>();

  constructor(findToken: FindToken, nowMs: () => number) {
    this.#findToken = findToken;
    this.#nowMs = nowMs;
  }

  async find(digest: Buffer): Promise<Token | undefined> {
    const key = digest.toString("hex");
    const last = this.#answers.get(key);
    if (last && this.#nowMs() - last.askedMs < RECHECK_MS) return last.token;
    const asking =
      this.#asking.get(key) ?? this.#ask(key, digest, last).finally(() => this.#asking.delete(key));
    this.#asking.set(key, asking);
    return asking;
  }

  /** Names are never reused, so this also holds against an answer that is still on its way. */
  noteRevoked(name: string): void {
    this.#revoked.add(name);
  }

  askAgain(): void {
    for (const answer of this.#answers.values()) answer.askedMs = Number.NEGATIVE_INFINITY;
  }

  /** Says why a token no longer lets its holder in, if it does not. */
  faultOf({ name, revokedAt, expiresAt }: Token): string | undefined {
    if (revokedAt || this.#revoked.has(name)) return "the token has been revoked";
    return expiresAt && expiresAt.getTime() <= this.#nowMs() ? "the token has expired" : undefined;
  }

  async #ask(key: string, digest: Buffer, last: Answer | undefined): Promise<Token | undefined> {
    try {
      const { token } = await this.#findToken({ digest });
      if (token) this.#answers.set(key, { token, answeredMs: this.#nowMs(), askedMs: this.#nowMs() });
      else this.#answers.delete(key);
      return token;
    } catch (error) {
      if (!isUnavailable(error) || !last || this.#nowMs() - last.answeredMs > OUTAGE_GRACE_MS) throw error;
      last.askedMs = this.#nowMs();
      return last.token;
    }
  }
}

import { isIPv6 } from "node:net";
import type { Redis } from "ioredis";
import { systemClock } from "./clock.ts";

const MAX_LOCAL_COUNTS = 100_000;

export interface AttemptLimit {
  attempts: number;
  windowMs: number;
}

/** At one terminal's or peer's password, from one network. */
export const PASSWORD_GUESSES: AttemptLimit = { attempts: 10, windowMs: 300_000 };

/** Counts attempts in this process alone. The window opens with the first. */
export class LocalAttempts {
  readonly #windowMs: number;
  readonly #nowMs: () => number;
  readonly #tallies = new Map<string, { count: number; untilMs: number }>();

  constructor(windowMs: number, nowMs: () => number) {
    this.#windowMs = windowMs;
    this.#nowMs = nowMs;
  }

  /** Gives the count, this one included. */
  add(key: string): number {
    const tally = this.#current(key) ?? { count: 0, untilMs: this.#nowMs() + this.#windowMs };
    if (this.#tallies.size >= MAX_LOCAL_COUNTS) this.#tallies.clear();
    this.#tallies.set(key, tally);
    return ++tally.count;
  }

  countOf(key: string): number {
    return this.#current(key)?.count ?? 0;
  }

  forget(key: string): void {
    this.#tallies.delete(key);
  }

  #current(key: string): { count: number; untilMs: number } | undefined {
    const tally = this.#tallies.get(key);
    return tally && tally.untilMs > this.#nowMs() ? tally : undefined;
  }
}

/** Counts attempts in Redis, for all processes, and in this process, so that the limit outlasts Redis. */
export class Attempts {
  readonly #redis: Redis;
  readonly #name: string;
  readonly #limit: AttemptLimit;
  readonly #local: LocalAttempts;

  constructor(redis: Redis, name: string, limit: AttemptLimit) {
    this.#redis = redis;
    this.#name = name;
    this.#limit = limit;
    this.#local = new LocalAttempts(limit.windowMs, systemClock.nowMs);
  }

  /** Counts one, and says whether it is still within the limit. */
  async add(key: string): Promise<boolean> {
    const own = this.#local.add(key);
    const shared = this.#sharedKey(key);
    const replies = await this.#redis
      .multi()
      .incr(shared)
      .pexpire(shared, this.#limit.windowMs, "NX")
      .exec()
      .catch(() => null);
    return Math.max(own, Number(replies?.[0]?.[1] ?? 0)) <= this.#limit.attempts;
  }

  async areUsedUp(key: string): Promise<boolean> {
    const own = this.#local.countOf(key);
    const shared = await this.#redis.get(this.#sharedKey(key)).catch(() => null);
    return Math.max(own, Number(shared)) >= this.#limit.attempts;
  }

  async forget(key: string): Promise<void> {
    this.#local.forget(key);
    await this.#redis.del(this.#sharedKey(key)).catch(() => {});
  }

  #sharedKey(key: string): string {
    return `attempts:${this.#name}:${key}`;
  }
}

/** What one guesser is taken to hold: an IPv4 address, or the /64 of an IPv6 one. */
export function networkOf(host: string): string {
  const address = host.replace(/^\[|\]$/g, "").replace(/^::ffff:(?=\d+\.)|%.*$/i, "");
  if (!isIPv6(address)) return address;
  const [head = [], tail = []] = address.split("::").map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  const prefix = groups.slice(0, 4).map((group) => Number.parseInt(group, 16).toString(16));
  return `${prefix.join(":")}::/64`;
}

import { isIPv6 } from "node:net";
import type { Redis } from "ioredis";

const MAX_LOCAL_COUNTS = 100_000;

export interface AttemptLimit {
  attempts: number;
  windowMs: number;
}

/** Counts attempts in Redis, for all processes, and in this process, so that the limit outlasts Redis. */
export class Attempts {
  readonly #redis: Redis;
  readonly #name: string;
  readonly #limit: AttemptLimit;
  readonly #local = new Map<string, { count: number; untilMs: number }>();

  constructor(redis: Redis, name: string, limit: AttemptLimit) {
    this.#redis = redis;
    this.#name = name;
    this.#limit = limit;
  }

  /** Counts one, and says whether it is still within the limit. The window opens with the first. */
  async add(key: string): Promise<boolean> {
    const own = this.#addLocally(key);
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
    const own = this.#current(key)?.count ?? 0;
    const shared = await this.#redis.get(this.#sharedKey(key)).catch(() => null);
    return Math.max(own, Number(shared)) >= this.#limit.attempts;
  }

  async forget(key: string): Promise<void> {
    this.#local.delete(key);
    await this.#redis.del(this.#sharedKey(key)).catch(() => {});
  }

  #sharedKey(key: string): string {
    return `attempts:${this.#name}:${key}`;
  }

  #current(key: string): { count: number; untilMs: number } | undefined {
    const tally = this.#local.get(key);
    return tally && tally.untilMs > performance.now() ? tally : undefined;
  }

  #addLocally(key: string): number {
    const tally = this.#current(key) ?? { count: 0, untilMs: performance.now() + this.#limit.windowMs };
    if (this.#local.size >= MAX_LOCAL_COUNTS) this.#local.clear();
    this.#local.set(key, tally);
    return ++tally.count;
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

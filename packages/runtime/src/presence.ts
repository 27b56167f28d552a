import type { Redis } from "ioredis";

// Who is connected where. Each dispatcher keeps a hash of its own that expires unless it is renewed,
// so a dispatcher that dies takes its terminals off the list by itself.

const INSTANCES = "dispatchers";
const LIFETIME_MS = 6000;
/** Keeps the hash alive when no terminal is connected, so that its absence always means a loss. */
const MARKER = "alive";

export const PRESENCE_RENEWAL_MS = LIFETIME_MS / 3;

export interface Presence {
  remoteAddress: string;
  sinceMs: number;
}

export interface LocatedPresence extends Presence {
  instance: string;
}

const hashOf = (instance: string): string => `links:${instance}`;

/** One dispatcher's side of the list. */
export class PresenceWriter {
  readonly #redis: Redis;
  readonly #instance: string;
  readonly #units = new Map<string, string>();
  #inStep = false;

  constructor(redis: Redis, instance: string) {
    this.#redis = redis;
    this.#instance = instance;
  }

  add(unitId: string, presence: Presence): void {
    const entry = JSON.stringify(presence);
    this.#units.set(unitId, entry);
    if (this.#inStep) this.#watch(this.#redis.hset(hashOf(this.#instance), unitId, entry));
  }

  remove(unitId: string): void {
    this.#units.delete(unitId);
    if (this.#inStep) this.#watch(this.#redis.hdel(hashOf(this.#instance), unitId));
  }

  /** Call every PRESENCE_RENEWAL_MS. Writes the whole list again if Redis has missed or lost any of it. */
  async renew(): Promise<void> {
    const hash = hashOf(this.#instance);
    try {
      const isWhole = this.#inStep && (await this.#redis.hexists(hash, MARKER)) === 1;
      const renewal = this.#redis.multi();
      if (!isWhole) renewal.del(hash).hset(hash, new Map([[MARKER, ""], ...this.#units]));
      this.#inStep ||= !isWhole;
      await renewal.pexpire(hash, LIFETIME_MS).sadd(INSTANCES, this.#instance).exec();
    } catch {
      this.#inStep = false;
    }
  }

  /** If Redis is away, the hash expires instead. */
  async clear(): Promise<void> {
    this.#inStep = false;
    const removal = this.#redis.multi().del(hashOf(this.#instance)).srem(INSTANCES, this.#instance);
    await removal.exec().catch(() => {});
  }

  #watch(command: Promise<unknown>): void {
    command.catch(() => {
      this.#inStep = false;
    });
  }
}

/** The dispatchers that are running. */
export async function findDispatchers(redis: Redis): Promise<string[]> {
  const instances = await redis.smembers(INSTANCES);
  const alive = await Promise.all(instances.map((instance) => redis.exists(hashOf(instance))));
  const dead = instances.filter((_, index) => !alive[index]);
  if (dead.length > 0) await redis.srem(INSTANCES, dead);
  return instances.filter((_, index) => alive[index]);
}

/** Where each of the units is connected; the latest login wins. */
export async function findPresence(redis: Redis, unitIds: string[]): Promise<Map<string, LocatedPresence>> {
  const found = new Map<string, LocatedPresence>();
  if (unitIds.length === 0) return found;
  for (const instance of await findDispatchers(redis)) {
    const entries = await redis.hmget(hashOf(instance), ...unitIds);
    for (const [index, unitId] of unitIds.entries()) {
      const entry = entries[index];
      if (!entry) continue;
      const presence = JSON.parse(entry) as Presence;
      if (presence.sinceMs > (found.get(unitId)?.sinceMs ?? 0)) found.set(unitId, { ...presence, instance });
    }
  }
  return found;
}

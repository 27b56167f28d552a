import { randomUUID } from "node:crypto";
import { Events } from "@apnk/contracts";
import type { LeaseClaimed } from "@apnk/contracts/bus";
import type { Redis } from "ioredis";
import type { Bus, Stoppable } from "./bus/bus.ts";
import type { Log } from "./log.ts";
import { repeat } from "./repeat.ts";

// One owner at a time, among a node's processes, for a connection that is dialled out:
//
//   const lease = context.leases.contend("smpp", { onGained: bind, onLost: unbind });
//   ...
//   await lease.stop(); // hands it over at once
//
// Redis grants a lease, and its owner repeats its claim on the bus with a fence that is higher than any before
// it. Each covers the other's outage: nobody takes a lease whose claim is still heard, and an owner that hears
// a higher fence, as after a freeze, gives way. Neither outage alone takes a lease from an owner with no rival.
// What must never have two writers is fenced in PostgreSQL instead, in the row that it writes.

const RENEW_MS = 1000;
/** With a last renewal and the next try, a takeover comes within 6 s. */
const LIFETIME_MS = 4000;

const TAKE_OR_RENEW = `
  if (redis.call('GET', KEYS[1]) or ARGV[1]) ~= ARGV[1] then return 0 end
  redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
  return 1`;
const RELEASE = "if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end";

export interface LeaseListener {
  onGained?(): void;
  /** Not called for `stop`. */
  onLost?(): void;
}

export interface Lease extends Stoppable {
  readonly isHeld: boolean;
}

interface Contest {
  name: string;
  listener: LeaseListener;
  /** 0 while it is not held. */
  fence: number;
  /** When others last heard that it is held. */
  echoedAtMs: number;
  /** A claim of its own has come back from the bus since the last renewal. */
  isEchoed: boolean;
  /** The latest claim of another process. */
  rival: { fence: number; heardAtMs: number } | undefined;
  /** Since when a claim would have been heard. */
  listeningSinceMs: number;
}

export class Leases implements Stoppable {
  readonly #holder = randomUUID();
  readonly #redis: Redis;
  readonly #bus: Bus;
  readonly #log: Log;
  readonly #contests = new Map<string, Contest>();
  readonly #parts: Stoppable[];

  constructor(redis: Redis, bus: Bus, log: Log) {
    this.#redis = redis;
    this.#bus = bus;
    this.#log = log;
    this.#parts = [
      bus.subscribe(Events.leaseClaimed, (claim) => this.#hear(claim)),
      repeat("renew leases", RENEW_MS, log, async () => {
        await Promise.all([...this.#contests.values()].map((contest) => this.#press(contest)));
      }),
    ];
  }

  /** Takes the lease whenever it is free, until it is stopped. */
  contend(name: string, listener: LeaseListener = {}): Lease {
    const contest: Contest = {
      name,
      listener,
      fence: 0,
      echoedAtMs: 0,
      isEchoed: false,
      rival: undefined,
      listeningSinceMs: performance.now(),
    };
    this.#contests.set(name, contest);
    this.#press(contest).catch((error: unknown) =>
      this.#log.error({ err: error, lease: name }, "a lease's owner failed"),
    );
    return {
      get isHeld(): boolean {
        return contest.fence > 0;
      },
      stop: () => this.#withdraw(contest),
    };
  }

  async stop(): Promise<void> {
    await Promise.all([...this.#contests.values()].map((contest) => this.#withdraw(contest)));
    for (const part of this.#parts) await part.stop();
  }

  async #press(contest: Contest): Promise<void> {
    if (!this.#bus.connected) return this.#letRunOut(contest);
    if (contest.fence === 0 && this.#hasRival(contest)) return;
    // A silent connection takes seconds to count as lost, and must not renew the lease meanwhile.
    if (contest.fence > 0 && !contest.isEchoed) return this.#claim(contest);
    contest.isEchoed = false;

    const isGranted = await this.#askRedis(contest.name);
    if (this.#contests.get(contest.name) !== contest) return;
    const hasHeardNobody = performance.now() - contest.listeningSinceMs > LIFETIME_MS;
    if (isGranted === false) this.#lose(contest);
    else if (contest.fence === 0 && (isGranted ?? hasHeardNobody) && !this.#hasRival(contest))
      this.#gain(contest);
    if (contest.fence > 0) this.#claim(contest);
  }

  /** Cut off from the bus, a process is of no use as an owner. Only Redis can tell it that it has no successor. */
  async #letRunOut(contest: Contest): Promise<void> {
    contest.listeningSinceMs = performance.now();
    if (contest.fence === 0) return;
    const hasPassed = await this.#redis.get(`lease:${contest.name}`).then(
      (holder) => holder !== null && holder !== this.#holder,
      () => performance.now() - contest.echoedAtMs > LIFETIME_MS,
    );
    if (hasPassed) this.#lose(contest);
  }

  /** Gives nothing while Redis is away. */
  #askRedis(name: string): Promise<boolean | undefined> {
    return this.#redis.eval(TAKE_OR_RENEW, 1, `lease:${name}`, this.#holder, LIFETIME_MS).then(
      (granted) => granted === 1,
      () => undefined,
    );
  }

  #hasRival({ rival }: Contest): boolean {
    return rival !== undefined && performance.now() - rival.heardAtMs < LIFETIME_MS;
  }

  #hear({ name, holder, fence }: LeaseClaimed): void {
    const contest = this.#contests.get(name);
    if (!contest) return;
    if (holder === this.#holder) {
      contest.isEchoed = true;
      contest.echoedAtMs = performance.now();
      return;
    }
    contest.rival = fence === 0 ? undefined : { fence, heardAtMs: performance.now() };
    if (fence > contest.fence || (fence === contest.fence && holder > this.#holder)) this.#lose(contest);
  }

  /** The time of day keeps fences rising even when Redis has lost everything. */
  #gain(contest: Contest): void {
    contest.fence = Math.max(Date.now(), (contest.rival?.fence ?? 0) + 1);
    contest.echoedAtMs = performance.now();
    this.#log.debug({ lease: contest.name }, "took a lease");
    contest.listener.onGained?.();
  }

  #lose(contest: Contest): void {
    if (contest.fence === 0) return;
    contest.fence = 0;
    this.#log.warn({ lease: contest.name }, "a lease has passed to another process, or may have");
    contest.listener.onLost?.();
  }

  #claim({ name, fence }: Contest): void {
    this.#bus.publish(Events.leaseClaimed, { name, holder: this.#holder, fence });
  }

  async #withdraw(contest: Contest): Promise<void> {
    if (this.#contests.get(contest.name) !== contest) return;
    this.#contests.delete(contest.name);
    const wasHeld = contest.fence > 0;
    contest.fence = 0;
    // If Redis is away, the lease runs out instead.
    await this.#redis.eval(RELEASE, 1, `lease:${contest.name}`, this.#holder).catch(() => {});
    if (wasHeld) this.#claim(contest);
  }
}

import { setTimeout as sleep } from "node:timers/promises";
import type { Log, Queryable, Stoppable } from "@apnk/runtime";
import type { Call } from "../call/call.ts";
import type { Outcome } from "../call/outcomes.ts";
import { type Claim, claimTasks, releaseClaims, renewClaims } from "../storage/claims.ts";
import type { Ledger } from "../storage/ledger.ts";

const IDLE_PAUSE_MS = 250;
const RENEWAL_PAUSE_MS = 1500;
const WIND_DOWN_MS = 2000;
const MAX_UNSETTLED = 500;

/** Does the tasks of one lane. */
export interface Job {
  lane: string;
  /** How many tasks it has in hand at most, and how many go into one `run`. */
  capacity: number;
  groupSize: number;
  /** Gives an outcome for each call. It must be safe to repeat. */
  run(calls: Call[]): Promise<Outcome[]>;
}

export interface WorkerDependencies {
  database: Queryable;
  ledger: Ledger;
  jobs: Job[];
  nowMs(): number;
  log: Log;
}

/** Claims due tasks, runs them, and commits the outcomes that have gathered meanwhile in one transaction. */
export class Worker implements Stoppable {
  readonly #dependencies: WorkerDependencies;
  /** From being claimed until the outcome is committed. */
  readonly #held = new Set<Claim>();
  readonly #running = new Set<Claim>();
  readonly #outcomes = new Map<Claim, Outcome>();
  readonly #claiming = new Pump(() => this.#claim());
  readonly #settling = new Pump(() => this.#settle());
  #timers: NodeJS.Timeout[] = [];
  #isFailing = false;
  #isStopped = false;

  constructor(dependencies: WorkerDependencies) {
    this.#dependencies = dependencies;
  }

  start(): void {
    const renewing = new Pump(() => this.#renew());
    this.#timers = [
      setInterval(() => this.wake(), IDLE_PAUSE_MS),
      setInterval(() => renewing.run(), RENEWAL_PAUSE_MS),
    ];
  }

  /** Call when a task may have become due. */
  wake(): void {
    if (this.#timers.length > 0) this.#claiming.run();
  }

  /** What does not finish soon is left for its claim to run out. */
  async stop(): Promise<void> {
    for (const timer of this.#timers.splice(0)) clearInterval(timer);
    for (let waitedMs = 0; this.#held.size > 0 && waitedMs < WIND_DOWN_MS; waitedMs += 10) await sleep(10);
    this.#isStopped = true;
  }

  async #claim(): Promise<void> {
    const { database, jobs, nowMs } = this.#dependencies;
    if (this.#outcomes.size > MAX_UNSETTLED) return;
    const busy = [...this.#running];
    const lanes = jobs.map(({ lane, capacity }) => ({
      name: lane,
      room: capacity - busy.filter((claim) => claim.lane === lane).length,
    }));
    const claims = await this.#guard(claimTasks(database, lanes, nowMs()));
    for (const job of jobs) {
      const own = claims?.filter(({ lane }) => lane === job.lane) ?? [];
      while (own.length > 0) void this.#run(job, own.splice(0, job.groupSize));
    }
  }

  async #run(job: Job, claims: Claim[]): Promise<void> {
    for (const set of [this.#held, this.#running]) for (const claim of claims) set.add(claim);
    const outcomes = await job.run(claims.map(({ call }) => call)).catch((error: unknown) => {
      this.#dependencies.log.error(
        { err: error, lane: job.lane },
        "a task failed unexpectedly, and will be tried again",
      );
      return [];
    });
    for (const [index, claim] of claims.entries()) {
      const outcome = outcomes[index];
      this.#running.delete(claim);
      if (outcome) this.#outcomes.set(claim, outcome);
      else this.#held.delete(claim);
    }
    this.#settling.run();
    this.wake();
  }

  async #settle(): Promise<void> {
    const claims = [...this.#outcomes.keys()];
    if (claims.length === 0 || this.#isStopped) return;
    const editing = this.#dependencies.ledger.edit(async (draft) => {
      const fences = await releaseClaims(draft.transaction, claims);
      const own = claims.filter(({ fence }) => fences.has(fence));
      const calls = new Map(
        (await draft.load(own.map(({ call }) => call.id))).map((call) => [call.id, call]),
      );
      for (const claim of own) {
        const call = calls.get(claim.call.id);
        if (call) this.#outcomes.get(claim)?.(call, draft);
      }
      await draft.save(calls.values());
    });
    // After a failure the claims run out and the tasks are done again, as after a crash.
    await this.#guard(editing);
    for (const claim of claims) {
      this.#outcomes.delete(claim);
      this.#held.delete(claim);
    }
    this.wake();
  }

  async #renew(): Promise<void> {
    if (this.#held.size > 0) await this.#guard(renewClaims(this.#dependencies.database, [...this.#held]));
  }

  async #guard<Result>(work: Promise<Result>): Promise<Result | undefined> {
    try {
      const result = await work;
      this.#isFailing = false;
      return result;
    } catch (error) {
      if (!this.#isFailing)
        this.#dependencies.log.warn({ err: error }, "the outbox of emergency calls is held up");
      this.#isFailing = true;
      return undefined;
    }
  }
}

/** Runs a step whenever asked, never twice at once; asking during a run makes one more. */
class Pump {
  readonly #step: () => Promise<void>;
  #state: "idle" | "running" | "asked again" = "idle";

  constructor(step: () => Promise<void>) {
    this.#step = step;
  }

  run(): void {
    const wasIdle = this.#state === "idle";
    this.#state = wasIdle ? "running" : "asked again";
    if (!wasIdle) return;
    void this.#step().finally(() => {
      const isAskedAgain = this.#state === "asked again";
      this.#state = "idle";
      if (isAskedAgain) this.run();
    });
  }
}

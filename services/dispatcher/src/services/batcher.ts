import { isUnavailable } from "@apnk/contracts";
import { Priority } from "@apnk/egts";
import { PriorityQueue } from "@apnk/link";
import type { Clock, Log } from "@apnk/runtime";

/** While one request is being committed, the next is already on its way. */
const REQUESTS_IN_FLIGHT = 2;
const RETRY_MS = 250;

export interface Job<Item, Result> {
  item: Item;
  /** At least the item's size in a request. */
  bytes: number;
  /** False once nobody would miss the item, which is then dropped. */
  isWanted(): boolean;
  /** Given undefined when the item was dropped, or made the service fail. */
  done(result: Result | undefined): void;
}

export interface BatcherOptions<Item, Result> {
  /** For the log. */
  name: string;
  /** Gives a result for each item. It must be safe to repeat. */
  send(items: Item[]): Promise<Result[]>;
  maxItems: number;
  maxBytes(): number;
  clock: Clock;
  log: Log;
}

/**
 * Group commit: whatever arrives while requests are in flight goes into the next one, so an idle service adds
 * no delay and a busy one gets large batches. While the service is away, jobs wait for it.
 */
export class Batcher<Item, Result> {
  /** The last request found the service away. */
  isFailing = false;
  readonly #options: BatcherOptions<Item, Result>;
  readonly #queue = new PriorityQueue<Job<Item, Result>>();
  #inFlight = 0;
  #isScheduled = false;

  constructor(options: BatcherOptions<Item, Result>) {
    this.#options = options;
  }

  add(priority: Priority, job: Job<Item, Result>): void {
    this.#queue.push(priority, job);
    this.#schedule();
  }

  ask(item: Item, bytes: number, isWanted: () => boolean): Promise<Result | undefined> {
    return new Promise((done) => this.add(Priority.medium, { item, bytes, isWanted, done }));
  }

  /** For what needs no answer, and may be lost once a whole batch is waiting. */
  tell(item: Item, bytes: number): void {
    if (this.#queue.size < this.#options.maxItems) void this.ask(item, bytes, () => true);
  }

  #schedule(): void {
    if (this.#isScheduled || this.#inFlight >= REQUESTS_IN_FLIGHT || this.#queue.size === 0) return;
    this.#isScheduled = true;
    this.#options.clock.soon(() => void this.#sendNext());
  }

  async #sendNext(): Promise<void> {
    const jobs = this.#takeBatch();
    this.#inFlight++;
    this.#isScheduled = false;
    this.#schedule();
    try {
      await this.#send(jobs);
    } finally {
      this.#inFlight--;
      this.#schedule();
    }
  }

  #takeBatch(): Job<Item, Result>[] {
    const jobs: Job<Item, Result>[] = [];
    let room = this.#options.maxBytes();
    for (let job = this.#queue.peek(); job; job = this.#queue.peek()) {
      if (jobs.length >= this.#options.maxItems || (job.bytes > room && jobs.length > 0)) break;
      this.#queue.shift();
      room -= job.bytes;
      if (job.isWanted()) jobs.push(job);
      else job.done(undefined);
    }
    return jobs;
  }

  async #send(batch: Job<Item, Result>[]): Promise<void> {
    let jobs = batch;
    while (jobs.length > 0) {
      let results: Result[];
      try {
        results = await this.#options.send(jobs.map(({ item }) => item));
      } catch (error) {
        if (!isUnavailable(error)) return this.#isolate(jobs, error);
        jobs = await this.#waitToRetry(jobs, error);
        continue;
      }
      if (this.isFailing) this.#options.log.info(`${this.#options.name} is back`);
      this.isFailing = false;
      for (const [index, job] of jobs.entries()) job.done(results[index]);
      return;
    }
  }

  async #waitToRetry(jobs: Job<Item, Result>[], error: unknown): Promise<Job<Item, Result>[]> {
    const { name, clock, log } = this.#options;
    if (!this.isFailing)
      log.warn({ err: error }, `${name} is unavailable; answers are withheld until it is back`);
    this.isFailing = true;
    await new Promise<void>((resolve) => clock.after(RETRY_MS, resolve));

    const unwanted = new Set([
      ...jobs.filter((job) => !job.isWanted()),
      ...this.#queue.extract((job) => !job.isWanted()),
    ]);
    for (const job of unwanted) job.done(undefined);
    return jobs.filter((job) => !unwanted.has(job));
  }

  /** One item that the service cannot take must not cost the others, so the batch is halved until it is alone. */
  async #isolate(jobs: Job<Item, Result>[], error: unknown): Promise<void> {
    if (jobs.length === 1) {
      this.#options.log.error(
        { err: error },
        `${this.#options.name} failed on an item, which goes unanswered`,
      );
      jobs[0]?.done(undefined);
      return;
    }
    const half = jobs.length >> 1;
    await this.#send(jobs.slice(0, half));
    await this.#send(jobs.slice(half));
  }
}

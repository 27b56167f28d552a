import { isUnavailable, ServiceError } from "@apnk/contracts";
import type { Database, Queryable, Statement } from "@apnk/runtime";
import { type Entry, unitsOf } from "../queue/entry.ts";
import { type Errand, Ledger, type Rules } from "../queue/ledger.ts";
import { schedule } from "../queue/schedule.ts";
import { type Change, entryOf, loadBodies, saveEntries, type Wanted } from "./entries.ts";
import { Keys } from "./keys.ts";

/**
 * Changes take turns across all of the node's processes, which also makes versions visible in order. A process
 * that freezes while it is its turn is cut off by PostgreSQL. Planning would cost more than the lookups, so each
 * is planned once, and by index however small the table is then.
 */
const TAKE_TURN: Statement = {
  name: "take-turn",
  text: `SELECT set_config('idle_in_transaction_session_timeout', '10s', true),
    set_config('plan_cache_mode', 'force_generic_plan', true), set_config('enable_seqscan', 'off', true),
    pg_advisory_xact_lock(hashtext('command.entries'))`,
};
const MAX_JOBS = 500;

/** What a commit leaves to be done. */
export interface Aftermath {
  errands: Errand[];
  dueUnitIds: string[];
  changedUnitIds: string[];
}

export interface StoreDependencies {
  database: Database;
  rules: Rules;
  nowMs(): number;
  onCommitted(aftermath: Aftermath): void;
}

interface Job {
  wanted: Wanted;
  /** Gives what is to happen once it has been committed. */
  run(ledger: Ledger, keys: Keys): () => void;
  fail(error: unknown): void;
}

/** Runs changes to the queues in transactions. Those that come while one is committing share the next. */
export class Store {
  readonly #dependencies: StoreDependencies;
  readonly #waiting: Job[] = [];
  #isWorking = false;

  constructor(dependencies: StoreDependencies) {
    this.#dependencies = dependencies;
  }

  /** `work` may refuse with a ServiceError, but only before it has changed anything. */
  change<Result>(wanted: Wanted, work: (ledger: Ledger, keys: Keys) => Result): Promise<Result> {
    return new Promise((resolve, fail) => {
      function run(ledger: Ledger, keys: Keys): () => void {
        try {
          const result = work(ledger, keys);
          return () => resolve(result);
        } catch (error) {
          if (!(error instanceof ServiceError)) throw error;
          return () => fail(error);
        }
      }
      this.#waiting.push({ wanted, run, fail });
      void this.#work();
    });
  }

  async #work(): Promise<void> {
    if (this.#isWorking) return;
    this.#isWorking = true;
    while (this.#waiting.length > 0) await this.#commit(this.#waiting.splice(0, MAX_JOBS));
    this.#isWorking = false;
  }

  async #commit(jobs: Job[]): Promise<void> {
    const { database, onCommitted } = this.#dependencies;
    try {
      const { aftermath, endings } = await database.transaction((transaction) =>
        this.#apply(transaction, jobs),
      );
      onCommitted(aftermath);
      for (const ending of endings) ending();
    } catch (error) {
      if (isUnavailable(error)) {
        // Those that waited out an outage fail with it, so that none is carried out long after its caller left.
        for (const job of [...jobs, ...this.#waiting.splice(0)]) job.fail(error);
      } else if (jobs.length > 1) {
        // One change that cannot be made must not cost the others.
        for (const job of jobs) await this.#commit([job]);
      } else {
        jobs[0]?.fail(error);
      }
    }
  }

  async #apply(
    transaction: Queryable,
    jobs: Job[],
  ): Promise<{ aftermath: Aftermath; endings: (() => void)[] }> {
    const { rules, nowMs } = this.#dependencies;
    const wishes = jobs.map(({ wanted }) => wanted);
    await transaction.query(TAKE_TURN);
    const keys = await Keys.load(
      transaction,
      wishes.flatMap((wanted) => wanted.keys ?? []),
    );
    const rows = await loadBodies(transaction, wishes);
    const before = new Map(
      rows.map((row) => {
        const entry = entryOf(row);
        return [entry, { body: row.body, news: newsOf(entry) }];
      }),
    );

    const ledger = new Ledger([...before.keys()], rules, nowMs());
    const endings = jobs.map((job) => job.run(ledger, keys));
    for (const queue of ledger.queues) schedule(queue);

    const entries = ledger.queues.flat();
    const changes = entries
      .map(
        (entry): Change => ({
          entry,
          body: JSON.stringify(entry),
          isNews: newsOf(entry) !== before.get(entry)?.news,
        }),
      )
      .filter(({ entry, body }) => body !== before.get(entry)?.body);
    await saveEntries(transaction, changes);
    await keys.save(transaction);

    const due = changes.map(({ entry }) => entry).filter(({ dueAtMs = Infinity }) => dueAtMs <= ledger.nowMs);
    const news = changes.filter(({ isNews }) => isNews).map(({ entry }) => entry);
    const aftermath = { errands: ledger.errands, dueUnitIds: unitsOf(due), changedUnitIds: unitsOf(news) };
    return { aftermath, endings };
  }
}

function newsOf({ history, detail, answer, file }: Entry): string {
  return JSON.stringify([history.at(-1), detail, answer?.atMs, file?.confirmedParts]);
}

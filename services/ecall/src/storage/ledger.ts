import type { Database, Queryable } from "@apnk/runtime";
import type { Call, Entry } from "../call/call.ts";
import type { Occasion, Outcome } from "../call/outcomes.ts";
import type { Policy } from "../call/policy.ts";
import { advance } from "../call/progress.ts";
import type { StoredPart } from "../intake/batch.ts";
import { saveCalls } from "./save.ts";

/**
 * One lock over all processes orders every change. Two copies of an MSD then cannot open two cards, and revisions
 * rise in commit order. The timeout frees it when its holder is frozen or cut off.
 */
const LOCK = `
  SELECT set_config('idle_in_transaction_session_timeout', '5s', true),
    pg_advisory_xact_lock('ecall.calls'::regclass::oid::integer, 0)`;

/** The calls as they stand under the lock, and the changes to them. */
export interface Draft extends Occasion {
  transaction: Queryable;
  /** Call it before changing a call that came from storage. */
  remember(calls: Call[]): void;
  load(ids: string[]): Promise<Call[]>;
  save(calls: Iterable<Call>, parts?: StoredPart[]): Promise<void>;
}

/** A call that has been committed with a new revision, and what was added to its timeline. */
export interface News {
  call: Call;
  entries: Entry[];
}

export interface LedgerDependencies {
  database: Database;
  policy: Policy;
  nowMs(): number;
  onCommitted(news: News[]): void;
}

/** The one way to change calls. */
export class Ledger {
  readonly #dependencies: LedgerDependencies;

  constructor(dependencies: LedgerDependencies) {
    this.#dependencies = dependencies;
  }

  /** `work` runs in one transaction, under the lock. */
  async edit<Result>(work: (draft: Draft) => Promise<Result>): Promise<Result> {
    const { database, onCommitted } = this.#dependencies;
    const news: News[] = [];
    const result = await database.transaction(async (transaction) => {
      await transaction.query(LOCK);
      return work(this.#draft(transaction, news));
    });
    onCommitted(news);
    return result;
  }

  change(ids: string[], outcome: Outcome): Promise<void> {
    return this.edit(async (draft) => {
      const calls = await draft.load(ids);
      for (const call of calls) outcome(call, draft);
      await draft.save(calls);
    });
  }

  #draft(transaction: Queryable, news: News[]): Draft {
    const { policy } = this.#dependencies;
    const nowMs = this.#dependencies.nowMs();
    const before = new Map<Call, { shown: string; entries: number }>();
    const remember = (calls: Call[]): void => {
      for (const call of calls) before.set(call, { shown: shownOf(call), entries: call.timeline.length });
    };
    return {
      transaction,
      policy,
      nowMs,
      remember,
      async load(ids) {
        const rows = await transaction.query<{ document: Call }>(
          "SELECT document FROM ecall.calls WHERE id = ANY($1)",
          [ids],
        );
        const calls = rows.map(({ document }) => document);
        remember(calls);
        return calls;
      },
      async save(changed, parts = []) {
        const calls = [...changed];
        for (const call of calls) advance(call, policy, nowMs);
        const renewed = calls.filter((call) => before.get(call)?.shown !== shownOf(call));
        news.push(
          ...renewed.map((call) => ({ call, entries: call.timeline.slice(before.get(call)?.entries) })),
        );
        if (calls.length > 0) await saveCalls(transaction, { calls, news: new Set(renewed), parts }, policy);
      },
    };
  }
}

function shownOf(call: Call): string {
  return JSON.stringify({ ...call, schedule: undefined });
}

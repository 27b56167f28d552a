import { randomUUID } from "node:crypto";
import { BUILT_IN_ADMIN, type Methods, ServiceError } from "@apnk/contracts";
import type { AccessServiceDefinition, AuditOutcome } from "@apnk/contracts/bus";
import { AuditEntry, AuditKind } from "@apnk/contracts/v1";
import type { Log } from "@apnk/runtime";

export const MAX_QUEUED = 10_000;
const BATCH_SIZE = 1000;
const SUMMING_MS = 60_000;

/** What an entry says of a call. */
export type Facts = Partial<Omit<AuditEntry, "id" | "time" | "count" | "resultId">>;

/** Adds the outcome to an entry that was written before its call ran. */
export type Conclude = (outcome: string, resultId: string) => void;

type Append = Methods<AccessServiceDefinition>["appendAudit"];
type Queued = AuditEntry | AuditOutcome;

/** The api's end of the audit log. Only changes wait for it; the rest goes in batches. */
export class AuditLog {
  readonly #append: Append;
  readonly #log: Log;
  readonly #nowMs: () => number;
  readonly #queue: Queued[] = [];
  /** Calls that were written in this minute, and how often they have come again. */
  readonly #repeats = new Map<string, { facts: Facts; count: number }>();
  #summingSinceMs: number;
  #lost = 0;

  constructor(append: Append, log: Log, nowMs: () => number) {
    this.#append = append;
    this.#log = log;
    this.#nowMs = nowMs;
    this.#summingSinceMs = nowMs();
  }

  /** For a call that is over and changed nothing. */
  note(facts: Facts): void {
    const key = JSON.stringify(facts);
    const repeat = this.#repeats.get(key);
    if (repeat) {
      repeat.count++;
      return;
    }
    if (this.#repeats.size < MAX_QUEUED) this.#repeats.set(key, { facts, count: 0 });
    this.#enqueue(this.#entryOf(facts, 1));
  }

  /** For a stream, which shows in the log while it is open. */
  open(facts: Facts): Conclude {
    const entry = this.#entryOf(facts, 1);
    this.#enqueue(entry);
    return this.#concluding(entry);
  }

  /** For a change, which may run only once this resolves. */
  async writeAhead(facts: Facts): Promise<Conclude> {
    const entry = this.#entryOf(facts, 1);
    try {
      await this.#append({ entries: [entry], outcomes: [] });
    } catch (error) {
      if (entry.tokenName !== BUILT_IN_ADMIN) {
        // The entry may be there though its answer was lost.
        this.#concluding(entry)("UNAVAILABLE", "");
        const reason = (error as Error).message;
        throw new ServiceError(
          "UNAVAILABLE",
          `nothing was done, as the audit log cannot be written: ${reason}`,
        );
      }
      // The built-in administrator must be able to mend a node whose auth is down.
      this.#log.warn({ audit: entry }, "a change goes ahead before the audit log has it");
      this.#enqueue(entry);
    }
    return this.#concluding(entry);
  }

  /** Calls must not overlap. What could not be written stays for the next. */
  async flush(): Promise<void> {
    if (this.#nowMs() - this.#summingSinceMs >= SUMMING_MS) this.#sumRepeats();
    while (this.#queue.length > 0 || this.#lost > 0) {
      if (this.#lost > 0 && this.#queue.length < MAX_QUEUED) {
        this.#queue.push(this.#entryOf({ kind: AuditKind.AUDIT_KIND_GAP }, this.#lost));
        this.#lost = 0;
      }
      const batch = this.#queue.slice(0, BATCH_SIZE);
      await this.#append({
        entries: batch.filter((item) => "id" in item),
        outcomes: batch.filter((item) => "entryId" in item),
      });
      this.#queue.splice(0, batch.length);
    }
  }

  async close(): Promise<void> {
    this.#sumRepeats();
    await this.flush().catch(() => {
      for (const audit of this.#queue) this.#log.warn({ audit }, "the audit log could not take this");
    });
  }

  #sumRepeats(): void {
    for (const { facts, count } of this.#repeats.values()) {
      if (count > 0) this.#enqueue(this.#entryOf(facts, count));
    }
    this.#repeats.clear();
    this.#summingSinceMs = this.#nowMs();
  }

  #entryOf(facts: Facts, count: number): AuditEntry {
    return AuditEntry.fromPartial({ ...facts, id: randomUUID(), time: new Date(this.#nowMs()), count });
  }

  #concluding({ id }: AuditEntry): Conclude {
    return (outcome, resultId) => this.#enqueue({ entryId: id, outcome, resultId });
  }

  #enqueue(item: Queued): void {
    if (this.#queue.length < MAX_QUEUED) this.#queue.push(item);
    else if (this.#lost++ === 0) this.#log.error("the audit log's queue is full; it will show a gap");
  }
}

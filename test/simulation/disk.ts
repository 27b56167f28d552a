import type { Chunk, FeedRecord, FeedRow, FeedStore, JournalQuery, Progress, Row } from "@apnk/teledata/core";

/** Small, so that a backlog takes many chunks. */
const CHUNK_RECORDS = 150;

/** What a node keeps in PostgreSQL, which is all that survives its restart. */
export class Disk implements FeedStore {
  readonly rows = new Map<string, Row>();
  readonly #journal: (FeedRecord & { isAlarm: boolean })[] = [];
  readonly #feeds = new Map<string, FeedRow>();

  insert(rows: Row[], receivedAtMs: number): void {
    for (const row of rows) {
      const key = `${row.unitId} ${row.time} ${row.digest}`;
      if (this.rows.has(key)) continue;
      this.rows.set(key, row);
      if (row.isPart) continue;
      const { cameFrom = null, home = null, alarm } = row;
      this.#journal.push({ ...row, receivedAtMs, cameFrom, home, isAlarm: alarm > 0 });
    }
  }

  readJournal(query: JournalQuery): Chunk {
    const upTo = Math.min(query.upTo, query.after + CHUNK_RECORDS);
    const records = this.#journal.slice(query.after, upTo).filter(({ isAlarm }) => isAlarm === query.alarms);
    return { records, upTo };
  }

  saveProgress(name: string, progress: Progress): void {
    const feed = this.#feeds.get(name);
    if (feed) feed.progress = progress;
  }

  async create(feeds: { name: string; home: number | null }[]): Promise<void> {
    const head = this.#journal.length;
    for (const { name, home } of feeds.filter((feed) => !this.#feeds.has(feed.name))) {
      const progress = { cursor: { alarms: head, live: head, backlog: [] }, delivered: 0 };
      this.#feeds.set(name, { name, home, isOwned: true, isPaused: false, hasResend: false, progress });
    }
  }

  async release(): Promise<void> {}

  async claim(): Promise<FeedRow[]> {
    return structuredClone([...this.#feeds.values()]);
  }

  async head(): Promise<number> {
    return this.#journal.length;
  }
}

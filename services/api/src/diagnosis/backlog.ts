import { EventEmitter, once } from "node:events";
import { EntryKind, LogEntry } from "@apnk/contracts/v1";

const MAX_ENTRIES = 1000;
const MAX_CHARACTERS = 2_000_000;

/** Entries that wait for a slow reader. What does not fit is counted in its place. */
export class Backlog {
  readonly #arrivals = new EventEmitter();
  #entries: LogEntry[] = [];
  #characters = 0;
  #dropped = 0;

  add(entry: LogEntry): void {
    if (this.#entries.length >= MAX_ENTRIES || this.#characters >= MAX_CHARACTERS) {
      this.#dropped += entry.dropped || 1;
      return;
    }
    this.#entries.push(entry);
    this.#characters += entry.text.length + entry.hex.length;
    this.#arrivals.emit("entry");
  }

  /** Waits for at least one. */
  async takeAll(signal: AbortSignal): Promise<LogEntry[]> {
    if (this.#entries.length === 0) await once(this.#arrivals, "entry", { signal });
    const entries = this.#entries;
    const dropped = this.#dropped;
    if (dropped > 0)
      entries.push(LogEntry.fromPartial({ time: new Date(), kind: EntryKind.ENTRY_KIND_DROPPED, dropped }));
    this.#entries = [];
    this.#characters = 0;
    this.#dropped = 0;
    return entries;
  }
}

import type { Subrecord } from "@apnk/egts";

export interface StoredRecord {
  /** Counts a terminal's records from 0. Unlike RN, it stays the same when the record is sent again. */
  number: number;
  timeMs: number;
  isAlarm: boolean;
  subrecords: readonly Subrecord[];
}

/** In the order in which they are served. */
export const LANES = ["alarms", "live", "backlog"] as const;
export type Lane = (typeof LANES)[number];

/** A terminal's black box. Records wait in lanes, oldest first, and count as held while they are being sent. */
export class Memory {
  readonly #capacity: number;
  readonly #waiting: Record<Lane, StoredRecord[]> = { alarms: [], live: [], backlog: [] };
  #size = 0;
  #live: StoredRecord | undefined;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get size(): number {
    return this.#size;
  }

  /** Only the newest record is live, and only until an attempt to send it has failed. */
  isLive(record: StoredRecord): boolean {
    return record === this.#live;
  }

  /** Gives the record that was overwritten, if any: the oldest that is waiting, and an alarm only at the last. */
  add(record: StoredRecord): StoredRecord | undefined {
    const { alarms, live, backlog } = this.#waiting;
    backlog.push(...live.splice(0));
    (record.isAlarm ? alarms : live).push(record);
    this.#live = record;
    if (this.#size === this.#capacity) return backlog.shift() ?? live.shift() ?? alarms.shift();
    this.#size++;
    return undefined;
  }

  /** Each record that is taken must later be erased or put back. */
  take(lane: Lane, most: number): StoredRecord[] {
    return this.#waiting[lane].splice(0, most);
  }

  erase(): void {
    this.#size--;
  }

  putBack(record: StoredRecord): void {
    if (this.isLive(record)) this.#live = undefined;
    const lane = this.#waiting[record.isAlarm ? "alarms" : "backlog"];
    const newer = lane.findIndex(({ number }) => number > record.number);
    lane.splice(newer < 0 ? lane.length : newer, 0, record);
  }
}

import type { CloseReason } from "./connection/close-reasons.ts";

/** Plain numbers, because counting happens for every packet; the metrics read them when scraped. */
export class Stats {
  packets = 0;
  packetsWithoutRoom = 0;
  readonly recordsByStatus = new Tally<number>();
  readonly rejectedPacketsByCode = new Tally<number>();
  readonly transitByResult = new Tally<number>();
  readonly loginsByOutcome = new Tally<"admitted" | "refused">();
  readonly closesByReason = new Tally<CloseReason>();
}

export class Tally<Key> extends Map<Key, number> {
  add(key: Key): void {
    this.set(key, (this.get(key) ?? 0) + 1);
  }

  subtract(key: Key): void {
    const count = (this.get(key) ?? 0) - 1;
    if (count > 0) this.set(key, count);
    else this.delete(key);
  }
}

import type { Priority } from "@apnk/egts";

/** A waiting lane gets one turn after this many have gone to higher ones. */
const TURNS_BEFORE_AGING = 16;

interface Lane<Item> {
  items: (Item | undefined)[];
  head: number;
  passedOver: number;
}

/** Four queues by PR (annex 6, 5.11). Higher goes first, and lower is never starved for good. */
export class PriorityQueue<Item> {
  readonly #lanes: Lane<Item>[] = Array.from({ length: 4 }, () => ({ items: [], head: 0, passedOver: 0 }));
  #size = 0;

  get size(): number {
    return this.#size;
  }

  push(priority: Priority, item: Item): void {
    this.#lanes[priority]?.items.push(item);
    this.#size++;
  }

  /** What `shift` would give. */
  peek(): Item | undefined {
    const lane = this.#nextLane();
    return lane?.items[lane.head];
  }

  shift(): Item | undefined {
    const chosen = this.#nextLane();
    if (!chosen) return undefined;
    let isLower = false;
    for (const lane of this.#lanes) {
      if (isLower && lane.head < lane.items.length) lane.passedOver++;
      isLower ||= lane === chosen;
    }
    chosen.passedOver = 0;
    this.#size--;
    return takeFirst(chosen);
  }

  /** Takes out the items that match, in order of priority. */
  extract(matches: (item: Item) => boolean): Item[] {
    const extracted: Item[] = [];
    for (const lane of this.#lanes) {
      const waiting = lane.items.slice(lane.head) as Item[];
      lane.items = [];
      lane.head = 0;
      for (const item of waiting) (matches(item) ? extracted : lane.items).push(item);
    }
    this.#size -= extracted.length;
    return extracted;
  }

  #nextLane(): Lane<Item> | undefined {
    let highest: Lane<Item> | undefined;
    for (const lane of this.#lanes) {
      if (lane.head === lane.items.length) continue;
      if (lane.passedOver >= TURNS_BEFORE_AGING) return lane;
      highest ??= lane;
    }
    return highest;
  }
}

/** Array.shift would copy a long queue each time, so the spent half is dropped in one go. */
function takeFirst<Item>(lane: Lane<Item>): Item | undefined {
  const item = lane.items[lane.head];
  lane.items[lane.head++] = undefined;
  if (lane.head * 2 >= lane.items.length) {
    lane.items = lane.items.slice(lane.head);
    lane.head = 0;
  }
  return item;
}

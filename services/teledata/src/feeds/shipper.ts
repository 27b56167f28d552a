import type { FeedPlan } from "@apnk/config";
import { Fate } from "@apnk/contracts";
import type { OutboundRecord } from "@apnk/contracts/bus";
import type { Priority } from "@apnk/egts";
import type { FeedPorts, FeedRecord, RefusedRecord } from "./ports.ts";
import type { Selection } from "./selection.ts";
import type { Tally } from "./tally.ts";

const FIRST_RETRY_MS = 250;
/** It adds to the time that the takeover of a link takes. */
const LONGEST_RETRY_MS = 1000;
/** An outbound record's fields besides its bytes. */
const RECORD_OVERHEAD_BYTES = 64;

/** What a shipment tells its feed, and asks of it. */
export interface ShipmentWatcher {
  /** False once the feed is paused or stopped. */
  isWanted(): boolean;
  onDelivered(count: number): void;
  onFailure(cause: string): void;
}

interface Item {
  record: FeedRecord;
  outbound: OutboundRecord;
}

/** Gets records to a feed's destination, trying until each is confirmed or set aside. */
export class Shipper {
  readonly #plan: FeedPlan;
  readonly #selection: Selection;
  readonly #ports: FeedPorts;
  readonly #watcher: ShipmentWatcher;

  constructor(plan: FeedPlan, selection: Selection, ports: FeedPorts, watcher: ShipmentWatcher) {
    this.#plan = plan;
    this.#selection = selection;
    this.#ports = ports;
    this.#watcher = watcher;
  }

  /** Gives how many were confirmed, or nothing if it was called off while some were still owed. */
  async ship(
    candidates: readonly FeedRecord[],
    priority: Priority,
    { isCancelled, tally }: { isCancelled?: () => Promise<boolean>; tally?: Tally },
  ): Promise<number | undefined> {
    const records = await this.#selection.choose(candidates);
    const outbound = await this.#selection.address(records);
    let owed = records.map(
      (record, index): Item => ({ record, outbound: outbound[index] as OutboundRecord }),
    );
    let delivered = 0;

    for (let failures = 0; owed.length > 0; ) {
      if (!this.#watcher.isWanted() || (await isCancelled?.())) return undefined;
      const requests = split(owed, this.#ports.maxRequestBytes());
      const attempts = await Promise.all(requests.map((items) => this.#attempt(items, priority, tally)));
      owed = attempts.flatMap((attempt) => attempt.owed);
      delivered += attempts.reduce((sum, attempt) => sum + attempt.delivered, 0);

      const failure = attempts.find((attempt) => attempt.failure !== "")?.failure;
      if (failure === undefined) continue;
      this.#watcher.onFailure(failure);
      const waitMs = Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** failures++);
      await new Promise<void>((resolve) => this.#ports.clock.after(waitMs, resolve));
    }
    return delivered;
  }

  async #attempt(
    items: Item[],
    priority: Priority,
    tally: Tally | undefined,
  ): Promise<{ owed: Item[]; delivered: number; failure: string }> {
    const request = { destination: this.#plan.to, priority, records: items.map(({ outbound }) => outbound) };
    const { fates, failure } = await this.#ports.forward(request).catch((error: unknown) => ({
      fates: new Uint8Array(0),
      failure: error instanceof Error ? error.message : String(error),
    }));

    const answeredAtMs = this.#ports.dateMs();
    const owed: Item[] = [];
    const refused: RefusedRecord[] = [];
    for (const [index, item] of items.entries()) {
      const fate = fates[index] ?? Fate.retry;
      if (fate === Fate.retry) owed.push(item);
      else if (fate !== Fate.delivered) refused.push({ record: item.record, code: fate });
      if (fate !== Fate.retry) tally?.add(item.record.receivedAtMs, answeredAtMs, fate === Fate.delivered);
    }
    if (refused.length > 0) await this.#ports.setAside(this.#plan.name, refused);
    const delivered = items.length - owed.length - refused.length;
    if (owed.length < items.length) this.#watcher.onDelivered(delivered);
    return { owed, delivered, failure };
  }
}

function split(items: readonly Item[], maxBytes: number): Item[][] {
  const requests: Item[][] = [];
  let room = 0;
  for (const item of items) {
    const bytes = item.record.bytes.length + RECORD_OVERHEAD_BYTES;
    if (bytes > room) {
      requests.push([]);
      room = maxBytes - RECORD_OVERHEAD_BYTES;
    }
    requests.at(-1)?.push(item);
    room -= bytes;
  }
  return requests;
}

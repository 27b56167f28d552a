import { isUnavailable } from "@apnk/contracts";
import type { TerminalLink } from "@apnk/contracts/bus";
import type { Log } from "@apnk/runtime";
import { type Entry, unitsOf, type Way } from "../queue/entry.ts";
import { plan } from "../queue/plan.ts";
import type { Store } from "../storage/store.ts";

export const UNITS_AT_ONCE = 1000;

export interface PumpDependencies {
  store: Store;
  readOpen(unitIds: string[]): Promise<Entry[]>;
  locate(unitIds: string[]): Promise<ReadonlyMap<string, TerminalLink>>;
  findWays(unitIds: string[]): Promise<ReadonlyMap<string, Way[]>>;
  /** Gives those of the tags that this dispatcher still holds. */
  trace(instance: string, tags: string[]): Promise<string[]>;
  nowMs(): number;
  log: Log;
}

/** Gives units their turn: finds out where each is, and then lets its queue move. A lost nudge only delays that. */
export class Pump {
  readonly #dependencies: PumpDependencies;
  readonly #nudged = new Set<string>();
  #work: Promise<void> | undefined;
  #isStopped = false;

  constructor(dependencies: PumpDependencies) {
    this.#dependencies = dependencies;
  }

  nudge(unitIds: readonly string[]): void {
    if (this.#isStopped || unitIds.length === 0) return;
    for (const unitId of unitIds) this.#nudged.add(unitId);
    this.#work ??= this.#drain();
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await this.#work;
  }

  async #drain(): Promise<void> {
    while (this.#nudged.size > 0 && !this.#isStopped) {
      const unitIds = [...this.#nudged].slice(0, UNITS_AT_ONCE);
      for (const unitId of unitIds) this.#nudged.delete(unitId);
      await this.#takeTurn(unitIds).catch((error: unknown) => {
        if (!isUnavailable(error)) this.#dependencies.log.error({ err: error }, "could not move the queues");
      });
    }
    this.#work = undefined;
  }

  async #takeTurn(nudged: string[]): Promise<void> {
    const { store, readOpen, locate, findWays, nowMs } = this.#dependencies;
    const open = await readOpen(nudged);
    if (open.length === 0) return;
    const unitIds = unitsOf(open);
    const due = open.filter(({ dueAtMs = 0 }) => dueAtMs <= nowMs());

    const [links, heldTags] = await Promise.all([locate(unitIds), this.#trace(due)]);
    const ways = await findWays(
      unitsOf(due.filter(({ unitId, custody }) => custody.at === "queue" && !links.has(unitId))),
    );
    await store.change({ unitIds }, (ledger) => {
      for (const unitId of unitIds)
        plan(ledger, unitId, { link: links.get(unitId), ways: ways.get(unitId), heldTags });
    });
  }

  async #trace(entries: Entry[]): Promise<Map<string, boolean>> {
    const postings = entries.flatMap(({ custody }) => (custody.at === "link" ? [custody] : []));
    const instances = [...new Set(postings.map(({ instance }) => instance))];
    const tagsAt = (at: string): string[] =>
      postings.flatMap(({ instance, tag }) => (instance === at ? [tag] : []));
    const held = new Set(
      (await Promise.all(instances.map((at) => this.#dependencies.trace(at, tagsAt(at))))).flat(),
    );
    return new Map(postings.map(({ tag }) => [tag, held.has(tag)]));
  }
}

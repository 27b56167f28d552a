import { type Caller, Events, isScoped, type Methods, maySee } from "@apnk/contracts";
import { type DirectoryEntry, DirectoryServiceDefinition } from "@apnk/contracts/bus";
import type { Bus, Stoppable } from "./bus/bus.ts";
import { systemClock } from "./clock.ts";

/** Changes are announced, but an announcement can be lost. */
const LIFETIME_MS = 300_000;
const IDS_PER_REQUEST = 5000;

/** Remembers units' OIDs and groups. */
export class Directory {
  readonly #registry: Methods<DirectoryServiceDefinition>;
  readonly #nowMs: () => number;
  #entries = new Map<string, DirectoryEntry>();
  #sinceMs = 0;

  constructor(registry: Methods<DirectoryServiceDefinition>, nowMs: () => number) {
    this.#registry = registry;
    this.#nowMs = nowMs;
  }

  /** Gives a map that has at least those of the units that the registry knows. */
  async lookUp(unitIds: string[]): Promise<ReadonlyMap<string, DirectoryEntry>> {
    if (this.#nowMs() - this.#sinceMs > LIFETIME_MS) this.forget();
    const entries = this.#entries;
    const missing = unitIds.filter((unitId) => !entries.has(unitId));
    for (let start = 0; start < missing.length; start += IDS_PER_REQUEST) {
      const found = await this.#registry.lookUp({ unitIds: missing.slice(start, start + IDS_PER_REQUEST) });
      for (const entry of found.entries) entries.set(entry.unitId, entry);
    }
    return entries;
  }

  /** Those of the units that the caller may see, in their order. */
  async visibleTo(caller: Caller, unitIds: string[]): Promise<string[]> {
    if (!isScoped(caller)) return unitIds;
    const entries = await this.lookUp(unitIds);
    return unitIds.filter((unitId) => maySee(caller, entries.get(unitId)?.group));
  }

  forget(): void {
    this.#entries = new Map();
    this.#sinceMs = this.#nowMs();
  }
}

/** A directory that asks auth, and forgets whenever the registry changes. */
export function openDirectory(bus: Bus): Directory & Stoppable {
  const registry = bus.client(DirectoryServiceDefinition, { watchServer: true });
  const directory = new Directory(registry, systemClock.nowMs);
  const changes = bus.subscribe(Events.registryChanged, () => directory.forget());
  return Object.assign(directory, changes);
}

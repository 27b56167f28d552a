import type { Methods } from "@apnk/contracts";
import type { DirectoryEntry, DirectoryServiceDefinition } from "@apnk/contracts/bus";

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

  /** Gives a map that has at least these units. */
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

  forget(): void {
    this.#entries = new Map();
    this.#sinceMs = this.#nowMs();
  }
}

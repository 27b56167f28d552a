import type { FeedPlan } from "@apnk/config";
import type { OutboundRecord } from "@apnk/contracts/bus";
import type { FeedPorts, FeedRecord } from "./ports.ts";

type Origin = Pick<FeedRecord, "unitId" | "cameFrom" | "home">;

/** Applies a feed's filters, and names each record's unit as the destination knows it. */
export class Selection {
  readonly #plan: FeedPlan;
  readonly #units: ReadonlySet<string> | undefined;
  readonly #ports: Pick<FeedPorts, "ownAddress" | "lookUp">;

  constructor(plan: FeedPlan, ports: Pick<FeedPorts, "ownAddress" | "lookUp">) {
    this.#plan = plan;
    this.#units = plan.units && new Set(plan.units);
    this.#ports = ports;
  }

  /** With both `units` and `groups`, being in either is enough. */
  async choose<Candidate extends Origin>(records: readonly Candidate[]): Promise<Candidate[]> {
    const { groups } = this.#plan;
    const candidates = records.filter((record) => this.#passesOrigin(record));
    if (!groups) return candidates.filter(({ unitId }) => this.#units?.has(unitId) ?? true);
    const directory = await this.#ports.lookUp(unitIdsOf(candidates));
    return candidates.filter(
      ({ unitId }) => this.#units?.has(unitId) || groups.includes(directory.get(unitId)?.group ?? ""),
    );
  }

  async address(records: readonly FeedRecord[]): Promise<OutboundRecord[]> {
    const directory = await this.#ports.lookUp(unitIdsOf(records));
    return records.map(({ unitId, bytes, version, time }) => {
      const remapped = this.#plan.oids[unitId];
      const oid = remapped ?? directory.get(unitId)?.oid ?? Number(BigInt.asUintN(32, BigInt(unitId)));
      const isNamedByOid = remapped !== undefined || String(oid) === unitId;
      return { record: bytes, protocolVersion: version, oid, unitId: isNamedByOid ? "" : unitId, time };
    });
  }

  /** A record that is not a visitor's counts as at home where it came from. */
  #passesOrigin({ cameFrom, home }: Origin): boolean {
    const { exceptFrom, onlyFrom, homes } = this.#plan;
    if (cameFrom !== null && (exceptFrom.includes(cameFrom) || onlyFrom?.includes(cameFrom) === false))
      return false;
    return homes?.includes(home ?? cameFrom ?? this.#ports.ownAddress) ?? true;
  }
}

function unitIdsOf(records: readonly Origin[]): string[] {
  return [...new Set(records.map(({ unitId }) => unitId))];
}

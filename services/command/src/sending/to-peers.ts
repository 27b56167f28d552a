import type { Config } from "@apnk/config";
import { Fate, type Methods } from "@apnk/contracts";
import {
  CommandNote,
  type DirectoryEntry,
  type ForwardResponse,
  type OutboundRecord,
  type RelayServiceDefinition,
} from "@apnk/contracts/bus";
import { Priority, Service, writeRecord } from "@apnk/egts";
import { type Directory, NotServed } from "@apnk/runtime";
import { takeRepayment } from "../queue/debts.ts";
import type { Errand } from "../queue/ledger.ts";
import { takeOfferResult } from "../queue/over-peer.ts";
import { renumber } from "../queue/wire.ts";
import type { Store } from "../storage/store.ts";
import { batchesOf } from "./batches.ts";

type PeerErrand = Extract<Errand, { kind: "offer" | "repay" }>;

export interface PeerPorts {
  config(): Config;
  store: Store;
  directory: Directory;
  relay: Methods<RelayServiceDefinition>;
}

/** Runs the errands that go to other nodes and platforms, and records what came of each. */
export class PeerCarrier {
  readonly #ports: PeerPorts;
  /** An errand comes again while its packet is still being resent, in case this process has died. */
  readonly #underWay = new Set<string>();

  constructor(ports: PeerPorts) {
    this.#ports = ports;
  }

  carry(errands: readonly Errand[]): Promise<void>[] {
    // A later change in the same commit may have ended the entry.
    const own = errands
      .filter((errand) => errand.kind === "offer" || errand.kind === "repay")
      .filter((errand) => errand.kind === "repay" || errand.entry.custody.at === "peer")
      .filter((errand) => !this.#underWay.has(keyOf(errand)));
    return batchesOf(own, (errand) => (errand.kind === "offer" ? errand.to : errand.debt.to)).map(
      ([to, batch]) => this.#carryTo(to, batch),
    );
  }

  async #carryTo(destination: number, errands: PeerErrand[]): Promise<void> {
    for (const errand of errands) this.#underWay.add(keyOf(errand));
    const { fates, failure, noneArrived = false } = await this.#forward(destination, errands);
    const wanted = { unitIds: errands.map(({ entry }) => entry.unitId) };
    const recording = this.#ports.store.change(wanted, (ledger) => {
      for (const [index, errand] of errands.entries()) {
        const fate = fates[index] ?? Fate.retry;
        const entry = ledger.find(errand.entry);
        if (errand.kind === "offer") takeOfferResult(ledger, errand.entry, { fate, failure, noneArrived });
        else if (entry) takeRepayment(ledger, entry, errand.debt, fate);
      }
    });
    await recording.finally(() => {
      for (const errand of errands) this.#underWay.delete(keyOf(errand));
    });
  }

  async #forward(destination: number, errands: PeerErrand[]): Promise<ForwardResponse> {
    const { directory, relay } = this.#ports;
    let isAsked = false;
    try {
      const units = await directory.lookUp(errands.map(({ entry }) => entry.unitId));
      const records = errands.map((errand) =>
        this.#recordOf(errand, destination, units.get(errand.entry.unitId)),
      );
      isAsked = true;
      return await relay.forward({ destination, priority: Priority.high, records });
    } catch (error) {
      const failure = error instanceof Error ? error.message : String(error);
      return { fates: new Uint8Array(), failure, noneArrived: !isAsked || error instanceof NotServed };
    }
  }

  /** Annex 5, items 6 and 7. The unit has the OID by which the destination gets its data. */
  #recordOf(errand: PeerErrand, destination: number, unit: DirectoryEntry | undefined): OutboundRecord {
    const { address, feeds } = this.#ports.config();
    const { unitId, cid, data, kind, attempt, expiresAtMs, origin } = errand.entry;
    const debt = errand.kind === "repay" ? errand.debt : undefined;
    const renamed = feeds.find(({ to, oids }) => to === destination && unitId in oids)?.oids[unitId];
    const oid = debt?.oid ?? renamed ?? unit?.oid ?? Number(BigInt.asUintN(32, BigInt(unitId)));
    const loan =
      kind === "deletion" ? undefined : { attempt, expiresAtMs, path: [...(origin?.path ?? []), address] };
    const note = debt ? debt.note : loan;
    const head = { rn: 0, flags: 0, sourceService: Service.commands, recipientService: Service.commands };
    return {
      record: writeRecord(head, debt ? Buffer.from(debt.data, "hex") : renumber(data, cid), 1),
      protocolVersion: 1,
      oid,
      unitId: oid === unit?.oid && String(oid) !== unitId ? unitId : "",
      time: 0,
      toDevice: !debt,
      note: note && CommandNote.encode(CommandNote.fromPartial(note)).finish(),
    };
  }
}

function keyOf(errand: PeerErrand): string {
  const { id, attempt } = errand.entry;
  return errand.kind === "offer" ? `${id} offer ${attempt}` : `${id} debt ${errand.debt.number}`;
}

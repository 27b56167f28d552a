import { ResultCode, resultCodeName, Service } from "@apnk/egts";
import type { Connection } from "../connection/connection.ts";
import type { Receipt } from "../connection/receipt.ts";
import type { Party } from "../party.ts";
import type { Gateways } from "../services/gateways.ts";
import { findRuns, type Run } from "./runs.ts";
import { isAdmitted, type Oid, UnitDirectory } from "./unit-directory.ts";

/** A delivery's fields besides its records. */
const DELIVERY_OVERHEAD_BYTES = 64;
const STANDARD_SERVICES: readonly number[] = Object.values(Service);

/** Where records come from. */
export interface Source {
  readonly connection: Connection;
  readonly party: Party;
  /** Told that a record of it has been admitted. */
  onData(): void;
}

/** Takes each record of a packet to its service, as a record of the right unit. */
export class Intake {
  readonly #store: Gateways["store"];
  readonly #resolve: Gateways["resolve"];
  readonly #unitsOfPeers: UnitDirectory;
  readonly #unitsOfStrangers: UnitDirectory;

  constructor(gateways: Gateways, nowMs: () => number) {
    this.#store = gateways.store;
    this.#resolve = gateways.resolve;
    this.#unitsOfPeers = new UnitDirectory(gateways.resolve, true, nowMs);
    this.#unitsOfStrangers = new UnitDirectory(gateways.resolve, false, nowMs);
  }

  take(receipt: Receipt, source: Source): void {
    const { party } = source;
    for (const run of findRuns(receipt.packet.records)) {
      if (run.service !== Service.teledata) {
        const isStandard = STANDARD_SERVICES.includes(run.service);
        const status = isStandard ? ResultCode.serviceNotFound : ResultCode.serviceUnknown;
        refuse(receipt, run, source, status, `this node has no service ${run.service}`);
      } else if (party.kind === "terminal") {
        this.#deliver(receipt, run, source, party.unitId);
      } else if (party.kind === "peer" && !party.peer.allow.includes("data")) {
        refuse(receipt, run, source, ResultCode.serviceDenied, "this peer's `allow` lacks data");
      } else if (run.oid === undefined) {
        refuse(
          receipt,
          run,
          source,
          ResultCode.idNotFound,
          "they have no OID, and no terminal has logged in",
        );
      } else {
        this.#deliverByOid(receipt, run, source, run.oid);
      }
    }
  }

  /** Call when the registry has changed. */
  forgetUnits(): void {
    this.#unitsOfPeers.forget();
    this.#unitsOfStrangers.forget();
  }

  #deliverByOid(receipt: Receipt, run: Run, source: Source, oid: Oid): void {
    const { connection, party } = source;
    const directory = party.kind === "peer" ? this.#unitsOfPeers : this.#unitsOfStrangers;
    directory.find(oid, connection.wire.remoteAddress, {
      isWanted: () => this.#isWanted(connection),
      done: (verdict) => {
        if (!verdict) settleRun(receipt, run, () => undefined);
        else if (isAdmitted(verdict)) this.#deliver(receipt, run, source, verdict.unitId);
        else
          refuse(receipt, run, source, ResultCode.authDenied, `unit ${verdict.unitId}: ${verdict.refusal}`);
      },
    });
  }

  #deliver(receipt: Receipt, run: Run, source: Source, unitId: string): void {
    const { bytes, header, version, records } = receipt.packet;
    source.onData();
    this.#store.add(header.priority, {
      item: {
        unitId,
        records: bytes.subarray(run.start, run.end),
        protocolVersion: version,
        packetTime: records[0]?.time ?? 0,
        count: run.count,
      },
      bytes: run.end - run.start + DELIVERY_OVERHEAD_BYTES,
      isWanted: () => this.#isWanted(source.connection),
      done: (statuses) => settleRun(receipt, run, (index) => statuses?.[index]),
    });
  }

  /** What a sender left behind is still stored, unless it would pile up during an outage. */
  #isWanted(connection: Connection): boolean {
    return !connection.isClosed || !(this.#store.isFailing || this.#resolve.isFailing);
  }
}

/** Answers every record of a packet but its AUTH ones with one status; undefined withholds the answer. */
export function turnAway(receipt: Receipt, status: number | undefined): void {
  for (const run of findRuns(receipt.packet.records)) settleRun(receipt, run, () => status);
}

function refuse(receipt: Receipt, run: Run, source: Source, status: number, cause: string): void {
  source.connection.warn({ count: run.count, code: resultCodeName(status) }, `refused records: ${cause}`);
  settleRun(receipt, run, () => status);
}

function settleRun(receipt: Receipt, run: Run, statusOf: (index: number) => number | undefined): void {
  for (let index = 0; index < run.count; index++) receipt.settle(run.first + index, statusOf(index));
}

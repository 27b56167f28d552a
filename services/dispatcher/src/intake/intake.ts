import { Priority, ResultCode, resultCodeName, Service } from "@apnk/egts";
import type { Connection } from "../connection/connection.ts";
import type { Receipt } from "../connection/receipt.ts";
import { NAMES_SERVICE, readNames } from "../federation/unit-names.ts";
import type { Gateways } from "../services/gateways.ts";
import { findRuns, hasAlarm, type Run } from "./runs.ts";
import { isAdmitted, type Oid, UnitDirectory } from "./unit-directory.ts";

/** A delivery's fields besides its records. */
const DELIVERY_OVERHEAD_BYTES = 64;
const STANDARD_SERVICES: readonly number[] = Object.values(Service);

/** Whose records a packet holds. */
export type Origin =
  /** Its own, whatever their OIDs. */
  | { kind: "terminal"; unitId: string; home: number | undefined }
  /** Those of the units that their OIDs name, which it vouches for. */
  | { kind: "peer"; address: number }
  /** The same, but each unit has to be admitted. */
  | { kind: "stranger" };

interface Arrival {
  receipt: Receipt;
  connection: Connection;
  origin: Origin;
}

/** Takes each record of a packet to its service, as a record of the right unit. */
export class Intake {
  readonly #gateways: Gateways;
  readonly #unitsOfPeers: UnitDirectory;
  readonly #unitsOfStrangers: UnitDirectory;

  constructor(gateways: Gateways, nowMs: () => number) {
    this.#gateways = gateways;
    this.#unitsOfPeers = new UnitDirectory(gateways.resolve, true, nowMs);
    this.#unitsOfStrangers = new UnitDirectory(gateways.resolve, false, nowMs);
  }

  get isStorageDown(): boolean {
    return this.#gateways.store.isFailing || this.#gateways.resolve.isFailing;
  }

  take(receipt: Receipt, connection: Connection, origin: Origin): void {
    const arrival = { receipt, connection, origin };
    const names = origin.kind === "terminal" ? undefined : readNames(receipt.packet);
    for (const run of findRuns(receipt.packet.records)) {
      if (names && run.service === NAMES_SERVICE) {
        settleRun(receipt, run, () => ResultCode.ok);
      } else if (run.service !== Service.teledata) {
        const isStandard = STANDARD_SERVICES.includes(run.service);
        const status = isStandard ? ResultCode.serviceNotFound : ResultCode.serviceUnknown;
        refuse(arrival, run, status, `this node has no service ${run.service}`);
      } else if (origin.kind === "terminal") {
        this.#deliver(arrival, run, origin.unitId);
      } else if (run.oid === undefined) {
        refuse(arrival, run, ResultCode.idNotFound, "they have no OID, and no terminal has logged in");
      } else {
        this.#deliverByOid(arrival, run, names?.get(Number(run.oid)) ?? run.oid);
      }
    }
  }

  /** Call when the registry has changed. */
  forgetUnits(): void {
    this.#unitsOfPeers.forget();
    this.#unitsOfStrangers.forget();
  }

  #deliverByOid(arrival: Arrival, run: Run, oid: Oid): void {
    const { receipt, connection, origin } = arrival;
    const directory = origin.kind === "peer" ? this.#unitsOfPeers : this.#unitsOfStrangers;
    directory.find(oid, connection.wire.remoteAddress, {
      isWanted: () => this.#isWanted(connection),
      done: (verdict) => {
        if (!verdict) settleRun(receipt, run, () => undefined);
        else if (isAdmitted(verdict)) this.#deliver(arrival, run, verdict.unitId);
        else refuse(arrival, run, ResultCode.authDenied, `unit ${verdict.unitId}: ${verdict.refusal}`);
      },
    });
  }

  #deliver({ receipt, connection, origin }: Arrival, run: Run, unitId: string): void {
    const { bytes, header, version, records } = receipt.packet;
    connection.hasDeliveredData = true;
    this.#gateways.store.add(hasAlarm(receipt.packet, run) ? Priority.highest : header.priority, {
      item: {
        unitId,
        records: bytes.subarray(run.start, run.end),
        protocolVersion: version,
        packetTime: records[0]?.time ?? 0,
        cameFrom: origin.kind === "peer" ? origin.address : undefined,
        home: origin.kind === "terminal" ? origin.home : undefined,
        count: run.count,
      },
      bytes: run.end - run.start + DELIVERY_OVERHEAD_BYTES,
      isWanted: () => this.#isWanted(connection),
      done: (statuses) => settleRun(receipt, run, (index) => statuses?.[index]),
    });
  }

  /** What a sender left behind is still stored, unless it would pile up during an outage. */
  #isWanted(connection: Connection): boolean {
    return !connection.isClosed || !this.isStorageDown;
  }
}

/** Answers every record of a packet but its AUTH ones with one status; undefined withholds the answer. */
export function turnAway(receipt: Receipt, status: number | undefined): void {
  for (const run of findRuns(receipt.packet.records)) settleRun(receipt, run, () => status);
}

function refuse({ receipt, connection }: Arrival, run: Run, status: number, cause: string): void {
  connection.warn({ count: run.count, code: resultCodeName(status) }, `refused records: ${cause}`);
  settleRun(receipt, run, () => status);
}

function settleRun(receipt: Receipt, run: Run, statusOf: (index: number) => number | undefined): void {
  for (let index = 0; index < run.count; index++) receipt.settle(run.first + index, statusOf(index));
}

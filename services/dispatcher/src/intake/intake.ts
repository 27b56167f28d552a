import type { Right } from "@apnk/config";
import { NO_ANSWER } from "@apnk/contracts";
import { Source, type Verdict } from "@apnk/contracts/bus";
import { PacketType, Priority, ResultCode, resultCodeName, Service } from "@apnk/egts";
import type { Clock } from "@apnk/runtime";
import type { Receipt } from "../connection/receipt.ts";
import { NAMES_SERVICE, type Names, readNames } from "../federation/unit-names.ts";
import type { TerminalClaim } from "../login/doorman.ts";
import type { Gateways } from "../services/gateways.ts";
import type { InboxRule } from "./inboxes.ts";
import { findRuns, hasAlarm, type Run } from "./runs.ts";
import { isAdmitted, type Oid, UnitDirectory } from "./unit-directory.ts";

/** A delivery's fields besides its records. */
const DELIVERY_OVERHEAD_BYTES = 64;
const ARRIVAL_OVERHEAD_BYTES = 250;
const NOTE_OVERHEAD_BYTES = 16;
/** How long an emergency call waits for auth to say whose it is. */
export const RESOLVE_WAIT_MS = 250;
const SOURCES = {
  terminal: Source.SOURCE_TERMINAL,
  peer: Source.SOURCE_PEER,
  stranger: Source.SOURCE_STRANGER,
  sms: Source.SOURCE_SMS,
} as const;
const STANDARD_SERVICES: readonly number[] = Object.values(Service);

/** Whose records a packet holds. */
export type Origin =
  /** Its own, whatever their OIDs. */
  | { kind: "terminal"; unitId: string; home: number | undefined }
  /** Those of the units that their OIDs name, which it vouches for. */
  | { kind: "peer"; address: number; allow: readonly Right[]; neighbour: number }
  /** The same, but each unit has to be admitted. */
  | { kind: "stranger" }
  /** Those of the unit that has this number, if there is one. */
  | { kind: "sms"; phone: string; unitId: string; admitted: boolean; home: number | undefined };

/** What brought a packet: a connection, or an SMS. */
export interface Carrier {
  readonly wire: { readonly remoteAddress: string };
  /** Nobody waits for the records' fate any more. */
  readonly isClosed: boolean;
  hasDeliveredData: boolean;
  warn(fields: object, message: string): void;
}

interface Arrival {
  receipt: Receipt;
  connection: Carrier;
  origin: Origin;
  names: Names | undefined;
  /** What the sender said of itself at login, admitted or not. */
  claim: TerminalClaim | undefined;
}

export interface IntakeSettings {
  /** By EGTS service. */
  rules: ReadonlyMap<number, InboxRule>;
  /** TL_RESPONSE_TO */
  responseTimeoutMs: number;
  clock: Clock;
}

/** Takes each record of a packet to its service, as a record of the right unit. */
export class Intake {
  readonly #gateways: Gateways;
  readonly #settings: IntakeSettings;
  readonly #unitsOfPeers: UnitDirectory;
  readonly #unitsOfStrangers: UnitDirectory;

  constructor(gateways: Gateways, settings: IntakeSettings) {
    const { nowMs } = settings.clock;
    this.#settings = settings;
    this.#gateways = gateways;
    this.#unitsOfPeers = new UnitDirectory(gateways.resolve, true, nowMs);
    this.#unitsOfStrangers = new UnitDirectory(gateways.resolve, false, nowMs);
  }

  get isStorageDown(): boolean {
    return this.#gateways.store.isFailing || this.#gateways.resolve.isFailing;
  }

  take(receipt: Receipt, connection: Carrier, origin: Origin, claim?: TerminalClaim): void {
    const names = "unitId" in origin ? undefined : readNames(receipt.packet);
    const arrival = { receipt, connection, origin, names, claim };
    for (const run of findRuns(receipt.packet.records)) {
      const rule = this.#settings.rules.get(run.service);
      if (names && run.service === NAMES_SERVICE) {
        settleRun(receipt, run, () => ResultCode.ok);
      } else if (run.service !== Service.teledata && !rule) {
        const isStandard = STANDARD_SERVICES.includes(run.service);
        const status = isStandard ? ResultCode.serviceNotFound : ResultCode.serviceUnknown;
        refuse(arrival, run, status, `this node has no service ${run.service}`);
      } else if (
        rule &&
        origin.kind === "peer" &&
        !rule.rights.some((right) => origin.allow.includes(right))
      ) {
        refuse(arrival, run, ResultCode.serviceDenied, `its allow lacks ${rule.rights.join(" or ")}`);
      } else if (origin.kind === "sms" && !origin.admitted) {
        if (rule?.takesAnyone) this.#handOver(arrival, run, rule, { unitId: origin.unitId, admitted: false });
        else refuse(arrival, run, ResultCode.authDenied, "no admitted unit has this number");
      } else if ("unitId" in origin) {
        this.#deliver(arrival, run, origin.unitId);
      } else if (run.oid === undefined && rule?.takesAnyone) {
        this.#handOver(arrival, run, rule, { unitId: "", admitted: false });
      } else if (run.oid === undefined) {
        refuse(arrival, run, ResultCode.idNotFound, "they have no OID, and no terminal has logged in");
      } else {
        this.#deliverByOid(arrival, run, names?.unitIds.get(Number(run.oid)) ?? run.oid);
      }
    }
  }

  /** For a sender that is not admitted: hands over its emergency calls, and gives its other data `status`. */
  takeCalls(
    receipt: Receipt,
    connection: Carrier,
    claim: TerminalClaim | undefined,
    status: number | undefined,
  ): void {
    const arrival: Arrival = { receipt, connection, origin: { kind: "stranger" }, names: undefined, claim };
    const { tid = "0", imei = "" } = claim?.details ?? {};
    for (const run of findRuns(receipt.packet.records)) {
      const rule = this.#settings.rules.get(run.service);
      const unitId = tid === "0" ? imei || String(run.oid ?? "") : tid;
      if (rule?.takesAnyone) this.#handOver(arrival, run, rule, { unitId, admitted: false });
      else settleRun(receipt, run, () => status);
    }
  }

  /** Call when the registry has changed. */
  forgetUnits(): void {
    this.#unitsOfPeers.forget();
    this.#unitsOfStrangers.forget();
  }

  #deliverByOid(arrival: Arrival, run: Run, oid: Oid): void {
    const { receipt, connection, origin } = arrival;
    const rule = this.#settings.rules.get(run.service);
    if (rule?.takesAnyone) {
      this.#handOverByOid(arrival, run, rule, oid);
      return;
    }
    this.#directoryOf(origin).find(oid, connection.wire.remoteAddress, {
      isWanted: () => this.#isWanted(connection),
      done: (verdict) => {
        if (!verdict) settleRun(receipt, run, () => undefined);
        else if (isAdmitted(verdict)) this.#deliver(arrival, run, verdict.unitId);
        else refuse(arrival, run, ResultCode.authDenied, `unit ${verdict.unitId}: ${verdict.refusal}`);
      },
    });
  }

  /** Without a verdict the OID stands for the unit, and a peer is still taken at its word. */
  #handOverByOid(arrival: Arrival, run: Run, rule: InboxRule, oid: Oid): void {
    const { connection, origin } = arrival;
    let isHandedOver = false;
    const done = (verdict?: Verdict): void => {
      if (isHandedOver) return;
      isHandedOver = true;
      if (verdict && isAdmitted(verdict)) this.#deliver(arrival, run, verdict.unitId);
      else
        this.#handOver(arrival, run, rule, {
          unitId: verdict?.unitId ?? String(oid),
          admitted: origin.kind === "peer",
        });
    };
    this.#directoryOf(origin).find(oid, connection.wire.remoteAddress, {
      isWanted: () => !isHandedOver,
      done,
    });
    if (!isHandedOver) this.#settings.clock.after(RESOLVE_WAIT_MS, done);
  }

  #directoryOf(origin: Origin): UnitDirectory {
    return origin.kind === "peer" ? this.#unitsOfPeers : this.#unitsOfStrangers;
  }

  #deliver(arrival: Arrival, run: Run, unitId: string): void {
    const rule = this.#settings.rules.get(run.service);
    arrival.connection.hasDeliveredData = true;
    if (rule) this.#handOver(arrival, run, rule, { unitId, admitted: true });
    else this.#store(arrival, run, unitId);
  }

  #handOver(
    { receipt, connection, origin, names, claim }: Arrival,
    run: Run,
    { inbox, takesAnyone }: InboxRule,
    unit: { unitId: string; admitted: boolean },
  ): void {
    const { bytes, header, version, records } = receipt.packet;
    const { responseTimeoutMs } = this.#settings;
    const { nowMs } = this.#settings.clock;
    const gateway = this.#gateways.inboxes[inbox];
    const peer = origin.kind === "peer" ? origin : undefined;
    const notes = peer && names ? notesOf(run, names) : [];
    // By then the sender has repeated the packet. Copies that piled up would stop the link, and its teledata.
    const dropAtMs = nowMs() + responseTimeoutMs;
    const urgency = unit.admitted ? Priority.highest : Priority.low;
    gateway.add(takesAnyone ? urgency : header.priority, {
      item: {
        ...unit,
        records: bytes.subarray(run.start, run.end),
        count: run.count,
        protocolVersion: version,
        packetTime: records[0]?.time ?? 0,
        source: SOURCES[origin.kind],
        remoteAddress: connection.wire.remoteAddress,
        home: "home" in origin ? origin.home : claim?.home,
        cameFrom: peer?.address,
        neighbour: peer?.neighbour,
        rights: [...(peer?.allow ?? [])],
        phone: origin.kind === "sms" ? origin.phone : (claim?.details.msisdn ?? ""),
        language: claim?.details.language ?? "",
        oid: "unitId" in origin ? "" : String(run.oid ?? ""),
        notes: Object.fromEntries(notes),
      },
      bytes: notes.reduce(
        (sum, [, note]) => sum + note.length + NOTE_OVERHEAD_BYTES,
        run.end - run.start + ARRIVAL_OVERHEAD_BYTES,
      ),
      // Nobody repeats a RESPONSE, so the records in one are kept for as long as its link lasts.
      isWanted: () =>
        !gateway.isFailing ||
        nowMs() < dropAtMs ||
        (header.type === PacketType.response && !connection.isClosed),
      done: (statuses) =>
        settleRun(receipt, run, (index) => (statuses?.[index] === NO_ANSWER ? undefined : statuses?.[index])),
    });
  }

  #store({ receipt, connection, origin }: Arrival, run: Run, unitId: string): void {
    const { bytes, header, version, records } = receipt.packet;
    this.#gateways.store.add(hasAlarm(receipt.packet, run) ? Priority.highest : header.priority, {
      item: {
        unitId,
        records: bytes.subarray(run.start, run.end),
        protocolVersion: version,
        packetTime: records[0]?.time ?? 0,
        cameFrom: origin.kind === "peer" ? origin.address : undefined,
        home: "home" in origin ? origin.home : undefined,
        count: run.count,
      },
      bytes: run.end - run.start + DELIVERY_OVERHEAD_BYTES,
      isWanted: () => this.#isWanted(connection),
      done: (statuses) => settleRun(receipt, run, (index) => statuses?.[index]),
    });
  }

  /** What a sender left behind is still stored, unless it would pile up during an outage. */
  #isWanted(connection: Carrier): boolean {
    return !connection.isClosed || !this.isStorageDown;
  }
}

/** Answers every record of a packet but its AUTH ones with one status; undefined withholds the answer. */
export function turnAway(receipt: Receipt, status: number | undefined): void {
  for (const run of findRuns(receipt.packet.records)) settleRun(receipt, run, () => status);
}

/** By their record's place in the run. */
function notesOf({ first, count }: Run, { notes }: Names): [number, Uint8Array][] {
  return Array.from({ length: count }, (_, place) => place).flatMap((place): [number, Uint8Array][] => {
    const note = notes.get(first + place);
    return note ? [[place, note]] : [];
  });
}

function refuse({ receipt, connection }: Arrival, run: Run, status: number, cause: string): void {
  connection.warn({ count: run.count, code: resultCodeName(status) }, `refused records: ${cause}`);
  settleRun(receipt, run, () => status);
}

function settleRun(receipt: Receipt, run: Run, statusOf: (index: number) => number | undefined): void {
  for (let index = 0; index < run.count; index++) receipt.settle(run.first + index, statusOf(index));
}

import {
  PacketType,
  type Priority,
  type ProtocolVersion,
  type RecordHead,
  ResultCode,
  type Route,
  writePacket,
  writeRecord,
} from "@apnk/egts";
import type { Numbering } from "../counter.ts";
import type { Answer } from "../receiving/packet.ts";
import { Flight, type Outcome, type Transmit } from "./flight.ts";

/** TL_RESPONSE_TO and TL_RESEND_ATTEMPTS (annex 6, table 13). */
export interface ResendTimers {
  responseTimeoutMs: number;
  resendAttempts: number;
}

export interface OutgoingRecord extends Omit<RecordHead, "rn"> {
  /** Its subrecords. */
  data: Uint8Array;
}

export interface OutgoingPacket {
  priority: Priority;
  route?: Route | undefined;
  records: readonly OutgoingRecord[];
  /** Any sign that it arrived ends the resends: EGTS_PC_IN_PROGRESS, or a RESPONSE that confirms no record. */
  isReceiptEnough?: boolean;
  /** Asked before each resend. */
  mayResend?: () => boolean;
}

/** Far more than any window, and far fewer than there are PIDs. */
const MAX_FLIGHTS = 4096;

/** Some platforms confirm each record; others only ever answer the packet. */
type AnswerStyle = "unknown" | "records" | "packets";

/** Sends packets to one other party and sees each through: confirmed, refused, or given up (annex 6, 2.3). */
export class Sender {
  readonly #timers: ResendTimers;
  readonly #numbering: Numbering;
  readonly #nowMs: () => number;
  readonly #flights = new Map<number, Flight>();
  #style: AnswerStyle = "unknown";

  constructor(timers: ResendTimers, numbering: Numbering, nowMs: () => number) {
    this.#timers = timers;
    this.#numbering = numbering;
    this.#nowMs = nowMs;
  }

  /** When `tick` next has work. */
  get deadlineMs(): number {
    let earliest = Number.POSITIVE_INFINITY;
    for (const { deadlineMs } of this.#flights.values()) earliest = Math.min(earliest, deadlineMs);
    return earliest;
  }

  awaits(pid: number): boolean {
    return this.#flights.has(pid);
  }

  send(
    { priority, route, records, isReceiptEnough = false, mayResend = (): boolean => true }: OutgoingPacket,
    version: ProtocolVersion,
    transmit: Transmit,
    onSettled: (outcome: Outcome) => void,
  ): void {
    if (this.#flights.size >= MAX_FLIGHTS) {
      onSettled({ result: ResultCode.noResources, statuses: [] });
      return;
    }
    const pid = this.#freePid();
    const firstRn = this.#numbering.rn.take(records.length);
    const parts = records.map(({ flags, oid, evid, time, sourceService, recipientService, data }, index) => {
      const rn = (firstRn + index) & 0xffff;
      return writeRecord({ rn, flags, oid, evid, time, sourceService, recipientService }, data, version);
    });
    const bytes = writePacket({ pid, type: PacketType.appData, priority, route }, parts);
    const isRouted = route !== undefined;
    const flight = new Flight({
      pid,
      firstRn,
      recordCount: records.length,
      isRouted,
      bytes,
      isReceiptEnough,
      mayResend,
      transmit,
      onSettled,
    });
    this.#flights.set(pid, flight);
    this.#transmit(flight);
  }

  /** Answers to what is not awaited are ignored: they are repeats, or answers to our answers. */
  receive({ response, confirmations }: Answer): void {
    const named = response && this.#flights.get(response.rpid);
    const confirmed = new Set<Flight>();
    if (confirmations.length > 0) this.#style = "records";
    let flight = named;
    for (const { rn, status } of confirmations) {
      if (!flight?.has(rn)) flight = this.#findByRecord(rn, named, response !== undefined);
      if (!flight) continue;
      flight.confirm(rn, status);
      confirmed.add(flight);
    }
    if (named) this.#acknowledge(named, response.result);
    for (const candidate of confirmed) {
      if (candidate.isAnswered) this.#settle(candidate, ResultCode.ok);
    }
  }

  tick(): void {
    if (this.#flights.size === 0) return;
    const nowMs = this.#nowMs();
    for (const flight of [...this.#flights.values()]) {
      if (nowMs >= flight.deadlineMs && this.#isAwaited(flight)) this.#timeOut(flight);
    }
  }

  /** Ends every flight with this result, as when their link has closed. */
  abandon(result: number): void {
    for (const flight of [...this.#flights.values()]) this.#settle(flight, result);
  }

  #freePid(): number {
    let pid = this.#numbering.pid.take();
    while (this.#flights.has(pid)) pid = this.#numbering.pid.take();
    return pid;
  }

  #transmit(flight: Flight): void {
    flight.deadlineMs = Number.POSITIVE_INFINITY;
    flight.plan.transmit(flight.plan.bytes, () => {
      flight.deadlineMs = this.#nowMs() + this.#timers.responseTimeoutMs;
    });
  }

  /**
   * On one link answers come in order, so an RN alone is enough, whatever the RPID says; some servers swap
   * its bytes. A routed answer can be late by a whole turn of the RN counter, so it must fit the PID as well.
   */
  #findByRecord(rn: number, named: Flight | undefined, isInResponse: boolean): Flight | undefined {
    if (named?.has(rn)) return named;
    for (const flight of this.#flights.values()) {
      if (flight.has(rn) && (!flight.plan.isRouted || (flight.isAcknowledged && !isInResponse)))
        return flight;
    }
    return undefined;
  }

  #acknowledge(flight: Flight, result: number): void {
    if (result === ResultCode.inProgress && !flight.plan.isReceiptEnough) return;
    if (result !== ResultCode.ok) {
      this.#settle(flight, result);
      return;
    }
    flight.isAcknowledged = true;
    if (flight.isAnswered || this.#style === "packets") this.#acceptWhole(flight);
  }

  #timeOut(flight: Flight): void {
    if (flight.isAcknowledged && this.#style !== "records") {
      // Its records had their time to be confirmed, so the bare RESPONSE is all that this party gives.
      this.#style = "packets";
      this.#acceptWhole(flight);
    } else if (flight.isAcknowledged && flight.plan.isReceiptEnough) {
      this.#acceptWhole(flight);
    } else if (flight.resends < this.#timers.resendAttempts && flight.plan.mayResend()) {
      flight.resends++;
      this.#transmit(flight);
    } else {
      this.#settle(flight, ResultCode.noAck);
    }
  }

  #acceptWhole(flight: Flight): void {
    for (const [index, status] of flight.statuses.entries()) flight.statuses[index] = status ?? ResultCode.ok;
    this.#settle(flight, ResultCode.ok);
  }

  #isAwaited(flight: Flight): boolean {
    return this.#flights.get(flight.plan.pid) === flight;
  }

  #settle(flight: Flight, result: number): void {
    if (!this.#isAwaited(flight)) return;
    this.#flights.delete(flight.plan.pid);
    flight.plan.onSettled({ result, statuses: flight.statuses });
  }
}

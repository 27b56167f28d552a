import {
  type Parcel,
  ParcelFate,
  type ParcelReport,
  type ParcelResult,
  type ReportRequest,
  type TerminalLink,
} from "@apnk/contracts/bus";
import { Priority } from "@apnk/egts";
import type { Clock, Log } from "@apnk/runtime";
import { Batcher } from "../services/batcher.ts";
import type { Outbox } from "./outbox.ts";

const REPORT_BYTES = 200;
const MAX_REPORTS = 2000;
/** A second posting may have been on its way while the confirmation of the first was being committed. */
const REMEMBER_CONFIRMED_MS = 60_000;

export interface PostOfficeDependencies {
  instance: string;
  outboxOf(unitId: string): Outbox | undefined;
  report(request: ReportRequest): Promise<unknown>;
  clock: Clock;
  log: Log;
}

/**
 * Sends the services' parcels to terminals. One that is posted is held until the command service has committed
 * its fate, so that a confirmation outlives a restart of that service, of NATS or of PostgreSQL.
 */
export class PostOffice {
  unreported = 0;
  readonly #reports: Batcher<ParcelReport, true>;
  readonly #dependencies: PostOfficeDependencies;
  /** By tag: whether it may still be resent. */
  readonly #held = new Map<string, boolean>();

  constructor(dependencies: PostOfficeDependencies) {
    const { report, clock, log } = dependencies;
    this.#dependencies = dependencies;
    this.#reports = new Batcher<ParcelReport, true>({
      name: "command",
      send: (reports) => report({ reports }).then(() => reports.map(() => true)),
      maxItems: MAX_REPORTS,
      maxBytes: () => MAX_REPORTS * REPORT_BYTES,
      clock,
      log,
    });
  }

  linkOf(unitId: string): TerminalLink | undefined {
    const { instance, outboxOf } = this.#dependencies;
    const outbox = outboxOf(unitId);
    return outbox && { unitId, instance, ...outbox.terms };
  }

  send(parcel: Parcel, done: (result: ParcelResult) => void, isWanted?: () => boolean): void {
    const outbox = this.#dependencies.outboxOf(parcel.unitId);
    if (outbox) outbox.send(parcel, done, isWanted);
    else done({ fate: ParcelFate.PARCEL_FATE_NOT_CONNECTED, code: 0 });
  }

  post(tag: string, parcel: Parcel): void {
    if (this.#held.has(tag)) return;
    this.#held.set(tag, true);
    const report = (result: ParcelResult): void => this.#report(tag, parcel, result);
    this.send(parcel, report, () => this.#held.get(tag) === true);
  }

  holds(tag: string): boolean {
    return this.#held.has(tag);
  }

  withdraw(tag: string): void {
    if (this.#held.has(tag)) this.#held.set(tag, false);
  }

  #report(tag: string, parcel: Parcel, result: ParcelResult): void {
    const { instance, clock } = this.#dependencies;
    const isConfirmed = result.fate === ParcelFate.PARCEL_FATE_CONFIRMED;
    // The next attempt can be posted as soon as the report of a failure is committed.
    if (!isConfirmed) this.#held.delete(tag);
    this.unreported++;
    this.#reports.add(Priority.medium, {
      item: { unitId: parcel.unitId, tag, instance, result },
      bytes: REPORT_BYTES,
      isWanted: () => true,
      done: () => {
        this.unreported--;
        if (isConfirmed) clock.after(REMEMBER_CONFIRMED_MS, () => this.#held.delete(tag));
      },
    });
  }
}

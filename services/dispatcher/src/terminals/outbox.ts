import { type Parcel, ParcelFate, type ParcelResult, type TerminalLink } from "@apnk/contracts/bus";
import { CommandType, type Priority, ResultCode, Service } from "@apnk/egts";
import { type Link, type Outcome, packetOverheadBytes, type ReceivedPacket, subrecordsOf } from "@apnk/link";

const RECORD_HEADER_BYTES = 7;
const ANSWER_TYPES: readonly number[] = [
  CommandType.commandConfirmation,
  CommandType.messageConfirmation,
  CommandType.delivered,
];
/** A unit's commands go one at a time, so only its latest answers can concern one that is on its way. */
const REMEMBERED_ANSWERS = 16;
const CONFIRMED: ParcelResult = { fate: ParcelFate.PARCEL_FATE_CONFIRMED, code: ResultCode.ok };

interface Sending {
  parcel: Parcel;
  done(result: ParcelResult): void;
}

/** What the services are sending to one terminal. */
export class Outbox {
  readonly #link: Link;
  readonly #dateMs: () => number;
  readonly #openedAtMs: number;
  readonly #sendings = new Set<Sending>();
  #answeredIds: number[] | undefined;

  constructor(link: Link, dateMs: () => number) {
    this.#link = link;
    this.#dateMs = dateMs;
    this.#openedAtMs = dateMs();
  }

  get terms(): Omit<TerminalLink, "unitId" | "instance"> {
    const { version, bufferSize } = this.#link;
    return {
      protocolVersion: version,
      recordBytes: Math.max(0, bufferSize - packetOverheadBytes(undefined) - RECORD_HEADER_BYTES),
      loggedInAtMs: this.#openedAtMs,
    };
  }

  send(parcel: Parcel, done: Sending["done"], isWanted: () => boolean = () => true): void {
    const { service, data, sendByMs, commandId } = parcel;
    // After a break, the answer to the first sending races with the second.
    if (commandId !== undefined && this.#answeredIds?.includes(commandId)) {
      done(CONFIRMED);
      return;
    }
    const isDue = (): boolean => sendByMs === 0 || this.#dateMs() < sendByMs;
    if (!isDue() || data.length > this.terms.recordBytes) {
      done({ fate: isDue() ? ParcelFate.PARCEL_FATE_TOO_LARGE : ParcelFate.PARCEL_FATE_TOO_LATE, code: 0 });
      return;
    }
    const sending = { parcel, done };
    const packet = {
      priority: Math.min(parcel.priority, 3) as Priority,
      records: [{ flags: this.#link.recordFlags, sourceService: service, recipientService: service, data }],
      isReceiptEnough: true,
      mayResend: () => this.#sendings.has(sending) && isDue() && isWanted(),
    };
    this.#sendings.add(sending);
    this.#link.send(packet, (outcome) => this.#finish(sending, resultOf(outcome)));
  }

  /** A terminal that answers a command has it, even if it never confirms the record. */
  hear(packet: ReceivedPacket): void {
    for (const record of packet.records) {
      if (record.recipientService === Service.teledata) continue;
      for (const subrecord of subrecordsOf(packet, record) ?? []) {
        if (subrecord.kind === "commandData" && ANSWER_TYPES.includes(subrecord.commandType))
          this.#takeAnswer(subrecord.commandId);
      }
    }
  }

  #takeAnswer(commandId: number): void {
    this.#answeredIds = [...(this.#answeredIds ?? []), commandId].slice(-REMEMBERED_ANSWERS);
    for (const sending of this.#sendings) {
      if (sending.parcel.commandId === commandId) this.#finish(sending, CONFIRMED);
    }
  }

  #finish(sending: Sending, result: ParcelResult): void {
    if (this.#sendings.delete(sending)) sending.done(result);
  }
}

function resultOf({ result, statuses: [status] }: Outcome): ParcelResult {
  const code = status ?? result;
  if (code === ResultCode.ok || code === ResultCode.inProgress || code === ResultCode.doubleProcessing)
    return { fate: ParcelFate.PARCEL_FATE_CONFIRMED, code };
  const isUnanswered = status === undefined && (code === ResultCode.noAck || code === ResultCode.routeClosed);
  return { fate: isUnanswered ? ParcelFate.PARCEL_FATE_UNCONFIRMED : ParcelFate.PARCEL_FATE_REFUSED, code };
}

import { type ProtocolVersion, type RecordSpan, ResultCode, Service, type Subrecord } from "@apnk/egts";
import { Link, type ReceivedPacket, type ResendTimers, subrecordsOf } from "@apnk/link";
import type { Trouble } from "./trouble.ts";

/** The network calls these later, never from inside `Dial` or a method of `Stream`. */
export interface StreamEvents {
  opened(): void;
  received(bytes: Uint8Array): void;
  /** Also when it never opened. `cause` is the system's code for the error, if there was one. */
  closed(cause?: string): void;
}

export interface Stream {
  write(bytes: Uint8Array): void;
  close(): void;
}

/** All that a simulated device knows of the network. */
export type Dial = (events: StreamEvents) => Stream;

export interface ConnectionSettings extends ResendTimers {
  version: ProtocolVersion;
}

export interface ConnectionPorts {
  nowMs(): number;
  dial: Dial;
}

export interface ConnectionEvents {
  opened(): void;
  /** Gives the status of a record of COMMANDS or FIRMWARE. A device that only reports has neither service. */
  take?(subrecords: Subrecord[]): number;
  /** The packet has been answered already. */
  received(packet: ReceivedPacket): void;
  /** Once, and with no trouble when this side chose to leave. What was in flight has been settled by then. */
  ended(trouble: Trouble | undefined): void;
}

/** A device's end of one connection, from dialling to hanging up. It answers whatever the server sends. */
export class Connection {
  readonly link: Link;
  readonly #nowMs: () => number;
  readonly #events: ConnectionEvents;
  readonly #stream: Stream;
  readonly #dialDeadlineMs: number;
  #phase: "dialling" | "open" | "ended" = "dialling";

  constructor(settings: ConnectionSettings, { nowMs, dial }: ConnectionPorts, events: ConnectionEvents) {
    const { version, responseTimeoutMs, resendAttempts } = settings;
    this.link = new Link(
      { side: "device", version, responseTimeoutMs, resendAttempts },
      { nowMs, write: (bytes) => this.write(bytes) },
    );
    this.#nowMs = nowMs;
    this.#events = events;
    this.#dialDeadlineMs = nowMs() + responseTimeoutMs * (resendAttempts + 1);
    this.#stream = dial({
      opened: () => this.#open(),
      received: (bytes) => this.#receive(bytes),
      closed: (cause = "ECONNRESET") =>
        this.end(this.isOpen ? { kind: "closed" } : { kind: "unreachable", cause }),
    });
  }

  get isOpen(): boolean {
    return this.#phase === "open";
  }

  /** When `tick` next has work. */
  get deadlineMs(): number {
    return this.#phase === "dialling" ? this.#dialDeadlineMs : this.link.deadlineMs;
  }

  tick(): void {
    if (this.#phase !== "dialling") this.link.tick();
    else if (this.#nowMs() >= this.#dialDeadlineMs) this.end({ kind: "unreachable", cause: "ETIMEDOUT" });
  }

  write(bytes: Uint8Array): void {
    if (this.isOpen) this.#stream.write(bytes);
  }

  end(trouble?: Trouble): void {
    if (this.#phase === "ended") return;
    this.#phase = "ended";
    this.#stream.close();
    this.link.close();
    this.#events.ended(trouble);
  }

  #open(): void {
    if (this.#phase !== "dialling") return;
    this.#phase = "open";
    this.#events.opened();
  }

  #receive(bytes: Uint8Array): void {
    this.link.receive(bytes);
    while (this.isOpen) {
      const event = this.link.poll();
      if (!event) return;
      if (event.kind === "broken") this.end({ kind: "garbled", message: event.error.message });
      if (event.kind !== "packet") continue;
      const { packet } = event;
      this.link.answer(
        packet,
        packet.records.map((record) => this.#take(packet, record)),
      );
      this.#events.received(packet);
    }
  }

  #take(packet: ReceivedPacket, record: RecordSpan): number {
    const { take } = this.#events;
    const service = record.recipientService;
    if (service === Service.auth) return ResultCode.ok;
    if (!take || (service !== Service.commands && service !== Service.firmware))
      return ResultCode.serviceNotFound;
    const subrecords = subrecordsOf(packet, record);
    return subrecords ? take(subrecords) : ResultCode.badDataFormat;
  }
}

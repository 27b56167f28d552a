import {
  EgtsError,
  encodeSubrecords,
  type Header,
  MAX_PACKET_BYTES,
  PacketType,
  Priority,
  type ProtocolVersion,
  RecordFlag,
  type RecordSpan,
  ResultCode,
  type Route,
  Service,
  type Subrecord,
} from "@apnk/egts";
import { Counter, type Numbering } from "./counter.ts";
import { type Frame, Framer } from "./receiving/framer.ts";
import { openFrame, type ReceivedPacket } from "./receiving/packet.ts";
import { type Responder, writeResponse } from "./receiving/responses.ts";
import type { Outcome } from "./sending/flight.ts";
import { type OutgoingPacket, type OutgoingRecord, type ResendTimers, Sender } from "./sending/sender.ts";

export interface LinkSettings extends ResendTimers {
  /** The side that logs in is the "device" of SSOD and RSOD. */
  side: "device" | "server";
  version: ProtocolVersion;
  /** A node's own address, and the TTL of its routed answers. A terminal has neither. */
  node?: { address: number; ttl: number };
}

export interface LinkPorts {
  nowMs(): number;
  write(bytes: Uint8Array): void;
  /** Sees each whole packet before anything is done about it. */
  onFrame?(bytes: Uint8Array): void;
}

export type LinkEvent =
  /** To be given to `answer` or `refuse`, or else withheld. */
  | { kind: "packet"; packet: ReceivedPacket }
  /** Addressed to another node, and not looked into. */
  | { kind: "transit"; frame: Frame }
  /** Already answered with the error's code. The stream goes on. */
  | { kind: "rejected"; error: EgtsError; frame: Frame }
  /** Already answered with the error's code. The next packet cannot be found, so the link must close. */
  | { kind: "broken"; error: EgtsError; unread: Uint8Array };

const PID_OFFSET = 7;

/** One end of an EGTS connection: framing, the receive algorithm, answers, PID and RN, and resends. No I/O. */
export class Link implements Responder {
  /** May change once the other side is known. */
  version: ProtocolVersion;
  /** BS: the largest packet that the other side can receive. */
  bufferSize: number = MAX_PACKET_BYTES;
  /** Set once the other side is known to be a node that routes. */
  isBetweenNodes = false;
  readonly numbering: Numbering = { pid: new Counter(1), rn: new Counter(1) };
  readonly recordFlags: number;
  readonly #node: LinkSettings["node"];
  readonly #ports: LinkPorts;
  readonly #framer = new Framer();
  readonly #sender: Sender;

  constructor(settings: LinkSettings, ports: LinkPorts) {
    this.version = settings.version;
    this.recordFlags = settings.side === "device" ? RecordFlag.sourceOnDevice : RecordFlag.recipientOnDevice;
    this.#node = settings.node;
    this.#ports = ports;
    this.#sender = new Sender(settings, this.numbering, ports.nowMs);
  }

  /** When `tick` next has work. */
  get deadlineMs(): number {
    return this.#sender.deadlineMs;
  }

  /** What has come and has not yet been polled as a packet. */
  get unread(): Uint8Array {
    return this.#framer.unread;
  }

  get unreadBytes(): number {
    return this.#framer.unreadBytes;
  }

  receive(chunk: Uint8Array): void {
    this.#framer.push(chunk);
  }

  /** The next whole packet, if there is one. A caller that has enough to do simply stops asking. */
  poll(): LinkEvent | undefined {
    let frame: Frame | undefined;
    try {
      frame = this.#framer.next();
    } catch (error) {
      if (!(error instanceof EgtsError)) throw error;
      return this.#break(error);
    }
    return frame && this.#eventOf(frame);
  }

  /** Like `poll`, but for the first waiting packet that `isUrgent`, wherever it is in the stream. */
  pollAhead(isUrgent: (frame: Frame) => boolean): LinkEvent | undefined {
    const frame = this.#framer.pluck(isUrgent);
    return frame && this.#eventOf(frame);
  }

  /** Reads a frame as addressed to this side. */
  open(frame: Frame): Extract<LinkEvent, { kind: "packet" | "rejected" }> {
    let packet: ReceivedPacket;
    try {
      packet = openFrame(frame, this.version);
    } catch (error) {
      if (!(error instanceof EgtsError)) throw error;
      this.refuse(frame.header, error.code);
      return { kind: "rejected", error, frame };
    }
    // Between nodes, a routed answer belongs to whoever sent the routed packet, not to the link.
    const isForLink = frame.header.route === undefined || !this.isBetweenNodes;
    if (packet.answer && isForLink) this.#sender.receive(packet.answer);
    return { kind: "packet", packet };
  }

  /** Sends the RESPONSE, with a status for each of the packet's records. */
  answer({ header, records }: ReceivedPacket, statuses: ArrayLike<number>): void {
    this.#respond(header, header.route?.rca, ResultCode.ok, records, statuses);
  }

  /** Sends a RESPONSE that fails the whole packet. */
  refuse(header: Header, result: number): void {
    this.#respond(header, this.#node?.address ?? header.route?.rca, result, [], []);
  }

  send(packet: OutgoingPacket, onSettled: (outcome: Outcome) => void): void {
    const transmit = (bytes: Uint8Array, written: () => void): void => {
      this.#ports.write(bytes);
      written();
    };
    this.#sender.send(packet, this.version, transmit, onSettled);
  }

  /** A record from this side's `service` to the same service on the other side. */
  record(service: Service, subrecords: readonly Subrecord[]): OutgoingRecord {
    const data = encodeSubrecords(subrecords, this.version);
    return { flags: this.recordFlags, sourceService: service, recipientService: service, data };
  }

  /** One step of a login, in a packet of its own. */
  sendAuth(subrecords: readonly Subrecord[], onSettled: (outcome: Outcome) => void): void {
    this.send({ priority: Priority.highest, records: [this.record(Service.auth, subrecords)] }, onSettled);
  }

  tick(): void {
    this.#sender.tick();
  }

  /** Settles what is still unconfirmed with EGTS_PC_ROUTE_CLOSED. */
  close(): void {
    this.#sender.abandon(ResultCode.routeClosed);
  }

  #eventOf(frame: Frame): LinkEvent {
    this.#ports.onFrame?.(frame.bytes);
    const { route } = frame.header;
    const isForOther = route !== undefined && this.#node !== undefined && route.rca !== this.#node.address;
    return isForOther ? { kind: "transit", frame } : this.open(frame);
  }

  /** A RESPONSE is never answered (annex 6, 6.12). */
  #respond(
    header: Pick<Header, "pid" | "type" | "priority" | "route">,
    pra: number | undefined,
    result: number,
    records: readonly RecordSpan[],
    statuses: ArrayLike<number>,
  ): void {
    if (header.type === PacketType.response) return;
    const route: Route | undefined = header.route && {
      pra: pra ?? 0,
      rca: header.route.pra,
      ttl: this.#node?.ttl ?? header.route.ttl,
    };
    const response = { rpid: header.pid, result, priority: header.priority, route, records, statuses };
    for (const bytes of writeResponse(response, this)) this.#ports.write(bytes);
  }

  /** The header cannot be trusted, so the PID is a best guess, and the type is not believed at all. */
  #break(error: EgtsError): LinkEvent {
    const { unread } = this.#framer;
    const pid = (unread[PID_OFFSET] ?? 0) | ((unread[PID_OFFSET + 1] ?? 0) << 8);
    const header = { pid, type: PacketType.appData, priority: Priority.highest, route: undefined };
    this.#respond(header, undefined, error.code, [], []);
    return { kind: "broken", error, unread };
  }
}

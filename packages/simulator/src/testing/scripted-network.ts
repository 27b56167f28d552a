import { readPacket, type WirePacket, wire } from "@apnk/testkit";
import type { Stream, StreamEvents } from "../connection/connection.ts";

export interface Clocked {
  readonly deadlineMs: number;
  tick(): void;
}

const AUTH = 1;

/** The server's end of one connection, played by a test with the test kit's own codec. */
export class ScriptedLine implements Stream {
  readonly dialledAtMs: number;
  readonly events: StreamEvents;
  /** All that the device has sent. */
  readonly packets: WirePacket[] = [];
  isClosed = false;
  oidSize: 4 | 8 = 4;
  #taken = 0;
  #number = 0;

  constructor(events: StreamEvents, nowMs: number) {
    this.events = events;
    this.dialledAtMs = nowMs;
  }

  write(bytes: Uint8Array): void {
    if (this.isClosed) throw new Error("the device wrote to a closed stream");
    this.packets.push(readPacket(Buffer.from(bytes), this.oidSize));
  }

  close(): void {
    this.isClosed = true;
  }

  /** What has come since the last call, other than RESPONSE packets. */
  take(): WirePacket[] {
    const fresh = this.packets.slice(this.#taken);
    this.#taken = this.packets.length;
    return fresh.filter(({ type }) => type !== 0);
  }

  /** A record whose status is undefined is left unanswered. */
  answer(packet: WirePacket, statusOf: (index: number) => number | undefined = () => 0, result = 0): void {
    const records = packet.records.flatMap(({ rn, service }, index) => {
      const status = statusOf(index);
      return status === undefined
        ? []
        : [wire.record({ rn: ++this.#number, service }, wire.recordResponse(rn, status))];
    });
    this.events.received(wire.response({ pid: ++this.#number }, packet.pid, result, ...records));
  }

  /** Gives the packet's PID, which is also its record's RN. */
  say(service: number, subrecord: Uint8Array): number {
    const number = ++this.#number;
    this.events.received(wire.packet({ pid: number }, wire.record({ rn: number, service }, subrecord)));
    return number;
  }

  sayResultCode(code: number): number {
    return this.say(AUTH, wire.subrecord(9, Buffer.of(code)));
  }

  askForPassword(): void {
    this.say(AUTH, wire.subrecord(6, Buffer.of(0)));
  }

  /** Opens the connection and confirms the identity. */
  accept(): void {
    this.events.opened();
    for (const packet of this.take()) this.answer(packet);
  }

  admit(): void {
    this.accept();
    this.sayResultCode(0);
  }

  /** Confirms all that comes, until the device has no more to send. */
  confirmAll(): void {
    for (let fresh = this.take(); fresh.length > 0; fresh = this.take()) {
      for (const packet of fresh) this.answer(packet);
    }
  }
}

/** A virtual clock, and the connections that were dialled by it. */
export class ScriptedNetwork {
  readonly lines: ScriptedLine[] = [];
  #nowMs: number;

  constructor(startMs: number = Date.UTC(2026, 2, 1)) {
    this.#nowMs = startMs;
  }

  readonly nowMs = (): number => this.#nowMs;

  readonly dial = (events: StreamEvents): Stream => {
    this.lines.push(new ScriptedLine(events, this.#nowMs));
    return this.line;
  };

  /** The one dialled last. */
  get line(): ScriptedLine {
    const line = this.lines.at(-1);
    if (!line) throw new Error("nothing has dialled");
    return line;
  }

  /** Goes from deadline to deadline, so a deadline that the device fails to announce is missed. */
  run(device: Clocked, forMs: number): void {
    const endMs = this.#nowMs + forMs;
    while (device.deadlineMs <= endMs) {
      this.#nowMs = Math.max(this.#nowMs, device.deadlineMs);
      device.tick();
    }
    this.#nowMs = endMs;
  }

  /** Moves the clock with no ticks, as when the machine sleeps. */
  leap(byMs: number): void {
    this.#nowMs += byMs;
  }
}

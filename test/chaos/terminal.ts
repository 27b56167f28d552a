import { connect } from "node:net";
import { Party, type WirePacket, wire } from "@apnk/testkit";

const Service = { teledata: 2, commands: 4, ecall: 10 } as const;
const COMMAND_DATA = 51;
const CT_COM = 5;
const CT_COMCONF = 1;
/** Past the head of COMMAND_DATA, then ADR, SZ and ACT, and CCD (annex 8, tables 10 and 11). */
const VALUE_OFFSET = 15;

const RESPONSE_TIMEOUT_MS = 2000;
const RESEND_ATTEMPTS = 3;
const RECONNECT_MS = 300;
const TICK_MS = 50;
const RECORDS_A_PACKET = 50;
const PACKETS_IN_FLIGHT = 4;
/** Each record has a second of its own, counted from this long ago. */
const HISTORY_SECONDS = 6 * 3600;

/** Something that a terminal keeps, and offers, until the node confirms it. */
export interface Entry {
  /** A position's time, a call's VIN, or the value of the command that it answers. */
  key: string;
  service: number;
  subrecord: Uint8Array;
  madeAtMs: number;
  confirmedAtMs?: number;
}

export interface Receipt {
  /** The command's value, which no other command has. */
  key: string;
  atMs: number;
  /** The node had already confirmed this terminal's answer to it. */
  isAfterConfirmation: boolean;
}

/** What one terminal saw. */
export interface Ledger {
  unitId: number;
  records: Entry[];
  calls: Entry[];
  answers: Entry[];
  receipts: Receipt[];
}

interface Flight {
  entries: Entry[];
  rns: number[];
  bytes: Buffer;
  sentAtMs: number;
  resends: number;
}

/** A terminal that forgets nothing, on the test kit's own EGTS so that it shares no fault with the node. */
export class Terminal implements Ledger {
  readonly unitId: number;
  readonly records: Entry[] = [];
  readonly calls: Entry[] = [];
  readonly answers: Entry[] = [];
  readonly receipts: Receipt[] = [];
  readonly #port: number;
  readonly #preamble: string;
  readonly #firstSecond = Math.floor(Date.now() / 1000) - HISTORY_SECONDS;
  readonly #flights = new Map<number, Flight>();
  readonly #ticker = setInterval(() => this.#tick(), TICK_MS);
  #waiting: Entry[] = [];
  #party: Party | undefined;
  #isLoggedIn = false;
  /** Of the last dialling, or of the last hanging up. */
  #changedAtMs = 0;

  /** `preamble` opens each connection, as a PROXY header does. */
  constructor(unitId: number, port: number, preamble = "") {
    this.unitId = unitId;
    this.#port = port;
    this.#preamble = preamble;
  }

  get isDrained(): boolean {
    return this.#waiting.length === 0 && this.#flights.size === 0;
  }

  record(): Entry {
    const time = this.#firstSecond + this.records.length;
    return this.#keep(this.records, String(time), Service.teledata, wire.position({ time }));
  }

  call(vin: string, msd: Uint8Array): Entry {
    return this.#keep(this.calls, vin, Service.ecall, msd);
  }

  switchOff(): void {
    clearInterval(this.#ticker);
    this.#party?.close();
  }

  #keep(list: Entry[], key: string, service: number, subrecord: Uint8Array): Entry {
    const entry = { key, service, subrecord, madeAtMs: Date.now() };
    list.push(entry);
    if (service === Service.teledata) this.#waiting.push(entry);
    else this.#waiting.unshift(entry);
    return entry;
  }

  #tick(): void {
    const party = this.#party;
    const sinceChangeMs = Date.now() - this.#changedAtMs;
    if (!party) {
      if (sinceChangeMs > RECONNECT_MS) this.#dial();
    } else if (this.#isLoggedIn) {
      this.#resend(party);
      this.#send(party);
    } else if (sinceChangeMs > RESPONSE_TIMEOUT_MS * (RESEND_ATTEMPTS + 1)) {
      party.close();
    }
  }

  #dial(): void {
    const party = new Party(connect({ host: "127.0.0.1", port: this.#port, noDelay: true }));
    this.#party = party;
    this.#changedAtMs = Date.now();
    // Answers and commands are taken in one place, since their order matters.
    party.onPacket = () => {};
    party.socket.on("data", () => {
      for (const packet of party.received.splice(0)) this.#receive(party, packet);
    });
    party.socket.write(this.#preamble);
    party.logIn(wire.termIdentity({ tid: this.unitId })).then(
      (code) => {
        this.#isLoggedIn = code === 0 && !party.isClosed;
      },
      () => party.close(),
    );
    void party.closed.then(() => this.#hangUp());
  }

  #hangUp(): void {
    this.#waiting.unshift(...[...this.#flights.values()].flatMap(({ entries }) => entries));
    this.#flights.clear();
    this.#party = undefined;
    this.#isLoggedIn = false;
    this.#changedAtMs = Date.now();
  }

  #send(party: Party): void {
    for (
      let [first] = this.#waiting;
      first && this.#flights.size < PACKETS_IN_FLIGHT;
      [first] = this.#waiting
    ) {
      const { service } = first;
      const entries = this.#waiting.filter((entry) => entry.service === service).slice(0, RECORDS_A_PACKET);
      this.#waiting = this.#waiting.filter((entry) => !entries.includes(entry));
      const { pid, rns, bytes } = party.send({ service }, ...entries.map(({ subrecord }) => subrecord));
      this.#flights.set(pid, { entries, rns, bytes, sentAtMs: Date.now(), resends: 0 });
    }
  }

  #resend(party: Party): void {
    for (const flight of this.#flights.values()) {
      if (Date.now() - flight.sentAtMs < RESPONSE_TIMEOUT_MS) continue;
      flight.sentAtMs = Date.now();
      if (flight.resends++ < RESEND_ATTEMPTS) party.socket.write(flight.bytes);
      else party.close();
    }
  }

  #receive(party: Party, packet: WirePacket): void {
    if (packet.rpid !== undefined) {
      this.#settle(packet.rpid, packet.confirmations);
      return;
    }
    party.confirm(packet);
    for (const { type, body } of packet.records.flatMap(({ subrecords }) => subrecords)) {
      if (type === COMMAND_DATA && body.readUInt8(0) >> 4 === CT_COM) this.#obey(body);
    }
  }

  #settle(pid: number, confirmations: WirePacket["confirmations"]): void {
    const flight = this.#flights.get(pid);
    if (!flight) return;
    this.#flights.delete(pid);
    const confirmed = new Set(confirmations.filter(({ status }) => status === 0).map(({ rn }) => rn));
    for (const [index, entry] of flight.entries.entries()) {
      if (confirmed.has(flight.rns[index] ?? -1)) entry.confirmedAtMs = Date.now();
      else this.#waiting.push(entry);
    }
  }

  #obey(command: Buffer): void {
    const key = String(command.readUInt16LE(VALUE_OFFSET));
    const isAfterConfirmation = this.answers.some((entry) => entry.key === key && entry.confirmedAtMs);
    this.receipts.push({ key, atMs: Date.now(), isAfterConfirmation });
    const cidAndSid = command.subarray(1, 9);
    const answer = wire.subrecord(COMMAND_DATA, Buffer.of(CT_COMCONF << 4), cidAndSid, Buffer.of(0));
    this.#keep(this.answers, key, Service.commands, answer);
  }
}

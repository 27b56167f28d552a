import { Priority, ResultCode, Service, type Subrecord } from "@apnk/egts";
import { Introduction, type Outcome, type OutgoingRecord } from "@apnk/link";
import { Connection, type ConnectionPorts, type ConnectionSettings } from "../connection/connection.ts";
import type { TerminalEvent } from "./events.ts";
import { type Identity, identitySubrecords } from "./identity.ts";
import { LANES, type Lane, type Memory, type StoredRecord } from "./memory.ts";
import type { Receiver } from "./receiver.ts";

export interface SessionSettings extends ConnectionSettings {
  identity: Identity;
}

export interface SessionPorts extends ConnectionPorts {
  onEvent(event: TerminalEvent): void;
}

const BATCH_RECORDS = 20;
const NEVER = Number.POSITIVE_INFINITY;

const PRIORITIES: Readonly<Record<Lane, Priority>> = {
  alarms: Priority.highest,
  live: Priority.medium,
  backlog: Priority.low,
};

/** Codes that blame the record itself, so that sending it again cannot help. */
const FINAL_REFUSALS: ReadonlySet<number> = new Set([
  ResultCode.badDataFormat,
  ResultCode.unsupportedType,
  ResultCode.wrongParameterCount,
  ResultCode.doubleProcessing,
  ResultCode.badDataLength,
  ResultCode.alreadyExists,
  ResultCode.badDateTime,
]);

/** One connection of a terminal: it logs in and then empties the memory, with a packet in flight for each lane. */
export class Session {
  readonly #settings: SessionSettings;
  readonly #ports: SessionPorts;
  readonly #memory: Memory;
  readonly #receiver: Receiver;
  readonly #connection: Connection;
  readonly #inFlight = new Set<Lane>();
  #introduction: Introduction | undefined;
  #isLoggedIn = false;
  #isAnswering = false;
  #resumeAtMs: number | undefined;

  constructor(settings: SessionSettings, ports: SessionPorts, memory: Memory, receiver: Receiver) {
    this.#settings = settings;
    this.#ports = ports;
    this.#memory = memory;
    this.#receiver = receiver;
    this.#connection = new Connection(settings, ports, {
      opened: () => this.#logIn(),
      take: (subrecords) => receiver.take(subrecords),
      received: (packet) => {
        this.#introduction?.receive(packet);
        this.#sendWaiting();
      },
      ended: (trouble) => ports.onEvent({ kind: "disconnected", trouble }),
    });
  }

  get isOnline(): boolean {
    return this.#isLoggedIn && this.#connection.isOpen;
  }

  /** When `tick` next has work. */
  get deadlineMs(): number {
    const loginMs = this.#introduction?.deadlineMs ?? NEVER;
    return Math.min(this.#connection.deadlineMs, loginMs, this.#resumeAtMs ?? NEVER);
  }

  /** Also sends what has been recorded since the last call. */
  tick(): void {
    this.#connection.tick();
    this.#introduction?.tick();
    if (this.#ports.nowMs() >= (this.#resumeAtMs ?? NEVER)) this.#resumeAtMs = undefined;
    this.#sendWaiting();
  }

  end(): void {
    this.#connection.end();
  }

  #logIn(): void {
    const { identity, version, responseTimeoutMs } = this.#settings;
    const { id, password } = identity;
    const login = {
      identity: identitySubrecords(identity, version),
      credentials: password === undefined ? undefined : { userName: String(id), password },
      responseTimeoutMs,
    };
    const { link } = this.#connection;
    this.#introduction = new Introduction(link, login, this.#ports.nowMs, (code) => this.#takeVerdict(code));
  }

  #takeVerdict(code: number): void {
    if (!this.#connection.isOpen) return;
    if (code === ResultCode.ok) {
      this.#isLoggedIn = true;
      this.#ports.onEvent({ kind: "loggedIn" });
    } else {
      this.#connection.end(code === ResultCode.noAck ? { kind: "silent" } : { kind: "loginRefused", code });
    }
  }

  #sendAnswers(): void {
    const { answers } = this.#receiver;
    if (!this.isOnline || this.#isAnswering || answers.length === 0) return;
    const { link } = this.#connection;
    const records = answers.slice(0, BATCH_RECORDS).map((answer) => link.record(Service.commands, [answer]));
    this.#isAnswering = true;
    link.send({ priority: Priority.high, records }, ({ result }) => {
      this.#isAnswering = false;
      if (result === ResultCode.noAck) this.#connection.end({ kind: "silent" });
      else if (this.#connection.isOpen) answers.splice(0, records.length);
    });
  }

  #sendWaiting(): void {
    this.#sendAnswers();
    if (!this.isOnline || this.#resumeAtMs !== undefined) return;
    for (const lane of LANES) {
      const records = this.#inFlight.has(lane) ? [] : this.#memory.take(lane, BATCH_RECORDS);
      if (records.length === 0) continue;
      this.#inFlight.add(lane);
      const packet = { priority: PRIORITIES[lane], records: records.map((record) => this.#encode(record)) };
      this.#connection.link.send(packet, (outcome) => {
        this.#inFlight.delete(lane);
        this.#settle(records, outcome);
      });
    }
  }

  #encode(record: StoredRecord): OutgoingRecord {
    const subrecords = this.#memory.isLive(record) ? record.subrecords : record.subrecords.map(asFromMemory);
    return { oid: this.#settings.identity.id, ...this.#connection.link.record(Service.teledata, subrecords) };
  }

  #settle(records: StoredRecord[], { result, statuses }: Outcome): void {
    const isAnswered = this.#connection.isOpen && result !== ResultCode.noAck;
    records.forEach((record, index) => {
      const code = statuses[index];
      if (code === ResultCode.ok || (code !== undefined && FINAL_REFUSALS.has(code))) {
        this.#memory.erase();
        this.#ports.onEvent(code ? { kind: "refused", record, code } : { kind: "confirmed", record });
        return;
      }
      this.#memory.putBack(record);
      if (isAnswered) this.#postpone(record, code ?? result);
    });
    // Annex 6, 2.3: when the last resend goes unanswered, the channel is unreliable.
    if (result === ResultCode.noAck) this.#connection.end({ kind: "silent" });
  }

  #postpone(record: StoredRecord, code: number): void {
    this.#resumeAtMs = this.#ports.nowMs() + this.#settings.responseTimeoutMs;
    this.#ports.onEvent({ kind: "postponed", record, code });
  }
}

function asFromMemory(subrecord: Subrecord): Subrecord {
  return subrecord.kind === "posData" ? { ...subrecord, fromMemory: true } : subrecord;
}

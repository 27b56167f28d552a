import { PositionSource, type Subrecord } from "@apnk/egts";
import type { ResendTimers } from "@apnk/link";
import type { Random } from "../random.ts";
import { Equipment } from "./equipment.ts";
import type { TerminalEvent } from "./events.ts";
import { Memory } from "./memory.ts";
import { Receiver } from "./receiver.ts";
import { Session, type SessionPorts, type SessionSettings } from "./session.ts";

/** TL_RESPONSE_TO, TL_RESEND_ATTEMPTS and TL_RECONNECT_TO (annex 6, table 13). */
export interface Timers extends ResendTimers {
  reconnectMs: number;
}

/** The standard's, except that its 30 s before dialling again is long for someone who is watching. */
export const DEFAULT_TIMERS: Timers = { responseTimeoutMs: 5000, resendAttempts: 3, reconnectMs: 5000 };

export interface TerminalSettings extends SessionSettings, Timers {
  /** Between records. */
  intervalMs: number;
  /** How long it has been recording, out of reach, when it is made. */
  historyMs: number;
  memoryRecords: number;
  firstDialDelayMs: number;
}

export interface TerminalPorts extends SessionPorts {
  random: Random;
  /** The subrecords of the record for this moment, which may be in the past. */
  sense(timeMs: number): Subrecord[];
}

const NEVER = Number.POSITIVE_INFINITY;
/** Up to this share is added to TL_RECONNECT_TO, so that a fleet does not come back in one instant. */
const RECONNECT_SPREAD = 0.2;

/** A vehicle's terminal, with no I/O. Its owner calls `tick` whenever the time reaches `deadlineMs`. */
export class Terminal {
  readonly #settings: TerminalSettings;
  readonly #ports: TerminalPorts;
  readonly #memory: Memory;
  readonly #equipment: Equipment;
  readonly #receiver: Receiver;
  #intervalMs: number;
  #mustRestart = false;
  #session: Session | undefined;
  #dialAtMs: number;
  #recordAtMs: number;
  #recorded = 0;

  constructor(settings: TerminalSettings, ports: TerminalPorts) {
    const { intervalMs, historyMs, memoryRecords, firstDialDelayMs } = settings;
    this.#settings = settings;
    this.#ports = ports;
    this.#memory = new Memory(memoryRecords);
    this.#intervalMs = intervalMs;
    this.#equipment = new Equipment(settings.identity, intervalMs, {
      report: (extras) =>
        this.#record(ports.nowMs(), (subrecords) => [...subrecords.map(asRequested), ...extras]),
      restart: () => {
        this.#mustRestart = true;
      },
      setInterval: (newMs) => this.#setInterval(newMs),
    });
    this.#receiver = new Receiver(this.#equipment, ports.onEvent);
    this.#dialAtMs = ports.nowMs() + firstDialDelayMs;

    // The moments depend on the seed and not on the start, so a history that overlaps an earlier run repeats it.
    const phaseMs = Math.floor(ports.random() * intervalMs);
    const sinceMs = ports.nowMs() - historyMs;
    this.#recordAtMs = Math.floor((sinceMs - phaseMs) / intervalMs) * intervalMs + phaseMs;
  }

  get isOnline(): boolean {
    return this.#session?.isOnline ?? false;
  }

  /** Those being sent are included. */
  get recordsInMemory(): number {
    return this.#memory.size;
  }

  get deadlineMs(): number {
    if (this.#isRestartDue) return this.#ports.nowMs();
    return Math.min(this.#recordAtMs, this.#session?.deadlineMs ?? this.#dialAtMs);
  }

  tick(): void {
    if (this.#isRestartDue) {
      this.#mustRestart = false;
      if (this.#session) this.redial();
    }
    this.#recordWhatIsDue();
    if (this.#session) this.#session.tick();
    else if (this.#ports.nowMs() >= this.#dialAtMs) this.#dial();
  }

  /** Drops the connection without waiting for answers, as on losing coverage, and dials at the next tick. */
  redial(): void {
    this.#session?.end();
    this.#dialAtMs = this.#ports.nowMs();
  }

  /** It goes on sending what it holds. */
  stopRecording(): void {
    this.#recordAtMs = NEVER;
  }

  switchOff(): void {
    this.stopRecording();
    this.#session?.end();
    this.#dialAtMs = NEVER;
  }

  /** It restarts once its answer to the command has been confirmed. */
  get #isRestartDue(): boolean {
    return this.#mustRestart && this.#receiver.answers.length === 0;
  }

  #setInterval(intervalMs: number): void {
    this.#intervalMs = intervalMs;
    if (this.#recordAtMs !== NEVER) this.#recordAtMs = this.#ports.nowMs() + intervalMs;
  }

  #recordWhatIsDue(): void {
    const { memoryRecords } = this.#settings;
    const intervalMs = this.#intervalMs;
    const nowMs = this.#ports.nowMs();
    // After a leap of the clock, it does not make up more records than it could keep.
    const surplus = Math.floor((nowMs - this.#recordAtMs) / intervalMs) + 1 - memoryRecords;
    if (surplus > 0) this.#recordAtMs += surplus * intervalMs;
    for (; this.#recordAtMs <= nowMs; this.#recordAtMs += intervalMs) {
      if (this.#equipment.isMonitoring) this.#record(this.#recordAtMs);
    }
  }

  #record(timeMs: number, amend = (sensed: Subrecord[]): Subrecord[] => sensed): void {
    const subrecords = this.#equipment.adjust(amend(this.#ports.sense(timeMs)));
    const record = { number: this.#recorded++, timeMs, isAlarm: subrecords.some(isAlarm), subrecords };
    const overwritten = this.#memory.add(record);
    this.#ports.onEvent({ kind: "recorded", record });
    if (overwritten) this.#ports.onEvent({ kind: "overwritten", record: overwritten });
  }

  #dial(): void {
    const { nowMs, dial } = this.#ports;
    const ports = { nowMs, dial, onEvent: (event: TerminalEvent): void => this.#relay(event) };
    this.#session = new Session(
      { ...this.#settings, identity: this.#equipment.identity },
      ports,
      this.#memory,
      this.#receiver,
    );
  }

  #relay(event: TerminalEvent): void {
    const { nowMs, random, onEvent } = this.#ports;
    if (event.kind === "disconnected") {
      this.#session = undefined;
      this.#dialAtMs = nowMs() + this.#settings.reconnectMs * (1 + RECONNECT_SPREAD * random());
    }
    onEvent(event);
  }
}

function asRequested(subrecord: Subrecord): Subrecord {
  return subrecord.kind === "posData" && !isAlarm(subrecord)
    ? { ...subrecord, source: PositionSource.request }
    : subrecord;
}

function isAlarm(subrecord: Subrecord): boolean {
  return subrecord.kind === "posData" && subrecord.source === PositionSource.panicButton;
}

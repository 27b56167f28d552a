import type { Subrecord } from "@apnk/egts";
import type { Stream, StreamEvents } from "../connection/connection.ts";
import { deriveSeed, randomAt, seededRandom } from "../random.ts";
import type { TerminalEvent } from "../terminal/events.ts";
import { Terminal, type TerminalSettings } from "../terminal/terminal.ts";
import { readSample } from "../track/sensors.ts";
import { Vehicle } from "../track/vehicle.ts";
import { type FleetPlan, memoryRecordsOf, timersOf } from "./plan.ts";

/** Whose event it is, and the server that it is with. */
export interface Origin<Server> {
  unitId: string;
  server: Server;
}

export interface FleetPorts<Server> {
  nowMs(): number;
  dial(server: Server, events: StreamEvents): Stream;
  onEvent(event: TerminalEvent, origin: Origin<Server>): void;
}

/** Each has a seed of its own, so that none disturbs another. */
const SeedUse = { vehicle: 0, sensors: 1, terminal: 2, panic: 3 } as const;

/** Thousands at once would overflow the server's queue of new connections. */
const DIALS_A_SECOND = 2000;
const NEVER = Number.POSITIVE_INFINITY;

/** A vehicle of a fleet with its terminal, and the server whose area it is in. */
export class Member<Server> {
  readonly terminal: Terminal;
  readonly #plan: FleetPlan<Server>;
  readonly #nowMs: () => number;
  readonly #id: bigint;
  readonly #seed: number;
  readonly #vehicle: Vehicle;
  readonly #roamMs: number;
  #roamAtMs: number;
  #serverIndex: number;

  constructor(plan: FleetPlan<Server>, index: number, { nowMs, dial, onEvent }: FleetPorts<Server>) {
    this.#plan = plan;
    this.#nowMs = nowMs;
    this.#id = plan.firstId + BigInt(index);
    this.#seed = deriveSeed(deriveSeed(plan.seed, Number(this.#id >> 32n)), Number(this.#id & 0xffff_ffffn));
    this.#vehicle = new Vehicle(deriveSeed(this.#seed, SeedUse.vehicle));
    this.#serverIndex = index;
    this.#roamMs = (plan.roamSeconds ?? NEVER) * 1000;
    this.#roamAtMs = nowMs() + (this.#roamMs * (index + 1)) / plan.vehicles;

    const unitId = String(this.#id);
    this.terminal = new Terminal(this.#terminalSettings(index), {
      nowMs,
      random: seededRandom(deriveSeed(this.#seed, SeedUse.terminal)),
      sense: (timeMs) => this.#sense(timeMs),
      dial: (events) => dial(this.#server, events),
      onEvent: (event) => onEvent(event, { unitId, server: this.#server }),
    });
  }

  get deadlineMs(): number {
    return Math.min(this.#roamAtMs, this.terminal.deadlineMs);
  }

  tick(): void {
    if (this.#nowMs() >= this.#roamAtMs) {
      this.terminal.redial();
      this.#serverIndex++;
      this.#roamAtMs = this.#nowMs() + this.#roamMs;
    }
    this.terminal.tick();
  }

  /** It stays with its server, and goes on sending what it holds. */
  park(): void {
    this.#roamAtMs = NEVER;
    this.terminal.stopRecording();
  }

  get #server(): Server {
    const { servers } = this.#plan;
    return servers[this.#serverIndex % servers.length] as Server;
  }

  #terminalSettings(index: number): TerminalSettings {
    const { home, password, version = 1, intervalSeconds, historySeconds = 0 } = this.#plan;
    const { vehicleType, propulsion } = this.#vehicle.model;
    return {
      ...timersOf(this.#plan),
      identity: { id: this.#id, home, password, vehicleType, propulsion },
      version,
      intervalMs: Math.round(intervalSeconds * 1000),
      historyMs: historySeconds * 1000,
      memoryRecords: memoryRecordsOf(this.#plan),
      firstDialDelayMs: (index * 1000) / DIALS_A_SECOND,
    };
  }

  #sense(timeMs: number): Subrecord[] {
    const { intervalSeconds, alarmSeconds = NEVER } = this.#plan;
    const luck = randomAt(deriveSeed(this.#seed, SeedUse.panic), timeMs);
    const isPanicPressed = luck < intervalSeconds / alarmSeconds;
    const sample = { timeMs, state: this.#vehicle.stateAt(timeMs), isPanicPressed };
    return readSample(sample, deriveSeed(this.#seed, SeedUse.sensors));
  }
}

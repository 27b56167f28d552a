import { PositionSource, type Subrecord } from "@apnk/egts";
import { type Dial, Terminal } from "@apnk/simulator";
import type { End, Network } from "./network.ts";
import { hostOf } from "./simulated-node.ts";

const ALARM_CHANCE = 0.05;

export interface Vehicle {
  unitId: string;
  home: number | undefined;
  /** The node that it dials. */
  at: number;
  terminal: Terminal;
  /** The times of its records that have been confirmed. */
  confirmed: number[];
}

/** A simulated terminal on the simulated network. */
export function makeVehicle(id: number, home: number | undefined, at: number, network: Network): Vehicle {
  const { time, random } = network;
  const confirmed: number[] = [];
  const settings = {
    identity: { id: BigInt(id), home, vehicleType: 1, propulsion: 1 },
    version: 1,
    responseTimeoutMs: 2000,
    resendAttempts: 3,
    reconnectMs: 1000,
    intervalMs: 2000,
    historyMs: random() < 0.2 ? 400_000 : 0,
    memoryRecords: 10_000,
    firstDialDelayMs: random() * 2000,
  } as const;
  const terminal = new Terminal(settings, {
    nowMs: () => time.nowMs,
    random,
    dial: dialFrom(`192.0.2.${id % 250}`, () => hostOf(vehicle.at), network),
    sense: (timeMs) => [positionAt(timeMs, random() < ALARM_CHANCE)],
    onEvent: (event) => {
      if (event.kind === "confirmed") confirmed.push(Math.floor(event.record.timeMs / 1000));
    },
  });
  const vehicle: Vehicle = { unitId: String(id), home, at, terminal, confirmed };
  return vehicle;
}

function dialFrom(host: string, target: () => string, network: Network): Dial {
  return (events) => {
    let end: End | undefined;
    let isClosed = false;
    network.time.at(network.time.nowMs + 10, () => {
      if (isClosed) return;
      end = network.connect(host, target());
      if (!end) return events.closed("ECONNREFUSED");
      end.listener = {
        receive: events.received,
        lost: events.closed,
        ended: events.closed,
        drained: () => {},
      };
      events.opened();
    });
    return {
      write: (bytes) => end?.write(bytes),
      close: () => {
        isClosed = true;
        end?.close();
      },
    };
  };
}

function positionAt(timeMs: number, isAlarm: boolean): Subrecord {
  return {
    kind: "posData",
    time: Math.floor(timeMs / 1000),
    latitude: 55.75,
    longitude: 37.62,
    valid: true,
    speedKmh: 40,
    course: 90,
    moving: true,
    fix3d: true,
    pz90: false,
    fromMemory: false,
    odometerKm: 0,
    digitalInputs: 0,
    source: isAlarm ? PositionSource.panicButton : 0,
  };
}

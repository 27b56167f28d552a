import {
  type ExtPosData,
  type LiquidLevelSensor,
  NavigationSystem,
  type PosData,
  PositionSource,
  type StateData,
  type Subrecord,
  TerminalMode,
} from "@apnk/egts";
import { deriveSeed, drift } from "../random.ts";
import { shift, type VehicleState } from "./vehicle.ts";

export interface Sample {
  timeMs: number;
  state: VehicleState;
  isPanicPressed: boolean;
}

/** From -1 to 1. Each channel is independent, and changes over about its period. */
type Noise = (channel: keyof typeof Channel, periodSeconds: number) => number;

const Channel = { sky: 0, east: 1, north: 2, height: 3, speed: 4, course: 5, voltage: 6, fuel: 7 } as const;

/** The bits of DIN. */
const Input = { ignition: 0x01, panicButton: 0x02 } as const;

/** Short enough for each sample to be independent of the last. */
const JITTER_SECONDS = 0.05;

/** What a terminal's receiver and sensors make of a moment. The same seed and time give the same noise. */
export function readSample(sample: Sample, seed: number): Subrecord[] {
  const noise: Noise = (channel, periodSeconds) =>
    drift(deriveSeed(seed, Channel[channel]), sample.timeMs / 1000 / periodSeconds);
  const satellites = Math.round(14 + 5 * noise("sky", 300) + 2 * noise("sky", 15));
  const hdop = Math.round(120 / satellites) / 10;
  return [
    readPosition(sample, hdop, noise),
    readSky(satellites, hdop),
    readPower(sample.state, noise),
    readFuel(sample.state, noise),
  ];
}

function readPosition({ timeMs, state, isPanicPressed }: Sample, hdop: number, noise: Noise): PosData {
  // Most of a receiver's error wanders slowly, with the atmosphere and the satellites.
  const errorM = (axis: "east" | "north" | "height"): number =>
    hdop * (3.5 * noise(axis, 90) + 1.5 * noise(axis, 8) + 0.6 * noise(axis, JITTER_SECONDS));
  const { latitude, longitude } = shift(state, errorM("east"), errorM("north"));
  const moving = state.speedKmh >= 1;
  const timer = state.ignition ? PositionSource.timerIgnitionOn : PositionSource.timerIgnitionOff;
  return {
    kind: "posData",
    time: Math.floor(timeMs / 1000),
    latitude,
    longitude,
    altitudeM: Math.round(state.altitudeM + 1.5 * errorM("height")),
    speedKmh: moving ? state.speedKmh * (1 + 0.03 * noise("speed", 2)) : 0,
    course: Math.round(360 + state.course + (moving ? 2 * noise("course", 1) : 0)) % 360,
    moving,
    valid: true,
    fix3d: true,
    pz90: false,
    fromMemory: false,
    odometerKm: state.odometerKm,
    digitalInputs: (state.ignition ? Input.ignition : 0) | (isPanicPressed ? Input.panicButton : 0),
    source: isPanicPressed ? PositionSource.panicButton : timer,
  };
}

function readSky(satellites: number, hdop: number): ExtPosData {
  const navigationSystems = NavigationSystem.glonass | NavigationSystem.gps;
  return { kind: "extPosData", hdop, satellites, navigationSystems };
}

function readPower({ ignition }: VehicleState, noise: Noise): StateData {
  return {
    kind: "stateData",
    mode: TerminalMode.active,
    mainPowerVolts: ignition ? 14.1 + 0.25 * noise("voltage", 10) : 12.6 + 0.1 * noise("voltage", 120),
    backupBatteryVolts: 4.1,
    internalBatteryVolts: 0,
    navigationOn: true,
    onBackupBattery: false,
    onInternalBattery: false,
  };
}

function readFuel({ fuelLitres, speedKmh }: VehicleState, noise: Noise): LiquidLevelSensor {
  const sloshLitres = speedKmh > 0 ? 0.5 : 0.05;
  const value = fuelLitres + sloshLitres * noise("fuel", 3);
  return { kind: "liquidLevelSensor", number: 1, moduleAddress: 1, failed: false, unit: "litres", value };
}

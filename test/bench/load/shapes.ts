import { type Subrecord, TerminalMode } from "@apnk/egts";

export interface Shape {
  summary: string;
  links: number;
  /** With more than one, the link logs in as a platform. */
  unitsPerLink: number;
  firstUnitId: number;
  recordsPerPacket: number;
  packetsInFlight: number;
  /** What follows the position in each record. */
  sensors: readonly Subrecord[];
}

const FIX_QUALITY: Subrecord = { kind: "extPosData", hdop: 0.9, pdop: 1.4, satellites: 14 };

const ALL_SENSORS: Subrecord[] = [
  FIX_QUALITY,
  {
    kind: "adSensorsData",
    digitalOutputs: 0b101,
    digitalInputOctets: { 1: 0b11 },
    analogInputs: { 1: 13_900, 2: 4100, 3: 0, 4: 870, 5: 2450, 6: 12, 7: 3300, 8: 5000 },
  },
  {
    kind: "stateData",
    mode: TerminalMode.active,
    mainPowerVolts: 13.9,
    backupBatteryVolts: 4.1,
    internalBatteryVolts: 0,
    navigationOn: true,
    onBackupBattery: false,
    onInternalBattery: false,
  },
  ...Array.from({ length: 4 }, (_, number) => tank(number)),
  ...Array.from({ length: 7 }, (_, index) => counter(index + 1)),
];

export const SHAPES = {
  fleet: {
    summary: "1,000 terminals, each with one packet of one short record in flight",
    links: 1000,
    unitsPerLink: 1,
    firstUnitId: 500_000,
    recordsPerPacket: 1,
    packetsInFlight: 1,
    sensors: [FIX_QUALITY],
  },
  trunk: {
    summary: "8 platforms that relay 500 units each, with 16 packets of 10 full records in flight",
    links: 8,
    unitsPerLink: 500,
    firstUnitId: 600_000,
    recordsPerPacket: 10,
    packetsInFlight: 16,
    sensors: ALL_SENSORS,
  },
} satisfies Record<string, Shape>;

export type ShapeName = keyof typeof SHAPES;

function tank(number: number): Subrecord {
  return { kind: "liquidLevelSensor", number, moduleAddress: 1, failed: false, unit: "litres", value: 180 };
}

function counter(number: number): Subrecord {
  return { kind: "absCntrData", number, value: 7919 * number };
}

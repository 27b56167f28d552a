import type { AccelData, Acceleration } from "./subrecords/acceleration.ts";
import type { Leftovers } from "./subrecords/leftovers.ts";
import type { MalformedSubrecord, Subrecord, UnknownSubrecord } from "./subrecords/subrecord.ts";
import type { AdSensorsData } from "./subrecords/teledata/input-groups.ts";
import type { LiquidLevelSensor } from "./subrecords/teledata/liquid-level.ts";
import type { Numbered } from "./subrecords/teledata/numbered.ts";
import type { PassengersCounters } from "./subrecords/teledata/passengers.ts";
import type { ExtPosData } from "./subrecords/teledata/position.ts";
import type { StateData } from "./subrecords/teledata/state.ts";
import { isSet } from "./wire/flags.ts";

export interface TimedAcceleration extends Acceleration {
  /** Unix milliseconds. */
  timeMs: number;
}

/** Everything a terminal reported at one point, apart from where it was. */
export interface Sensors extends Omit<ExtPosData, "kind" | keyof Leftovers> {
  /** 1 to 8 come from POS_DATA, 9 to 72 from the first AD_SENSORS_DATA, 73 to 136 from the second, and so on. */
  digitalInputs: Numbered<boolean>;
  /** Eight from each AD_SENSORS_DATA. */
  digitalOutputs: Numbered<boolean>;
  /** Eight from each AD_SENSORS_DATA. */
  analogInputs: Numbered<number>;
  counters: Numbered<number>;
  /** Each a `LoopState`. */
  loops: Numbered<number>;
  /** A list, because sensors on different ports may have the same number. */
  liquidLevels: LiquidLevelSensor[];
  passengerCounts: PassengersCounters[];
  state?: StateData;
  acceleration: TimedAcceleration[];
  /** What could not be read. */
  unread: (UnknownSubrecord | MalformedSubrecord)[];
}

const OCTET = 8;
/** An AD_SENSORS_DATA has this many slots of each sort. */
const SLOTS_PER_SUBRECORD = 8;

/**
 * Merges the subrecords of one point (a POS_DATA and those up to the next) or of a record with no position.
 * Where two give the same input, the later one holds.
 */
export function readSensors(subrecords: readonly Subrecord[]): Sensors {
  const sensors: Sensors = {
    digitalInputs: {},
    digitalOutputs: {},
    analogInputs: {},
    counters: {},
    loops: {},
    liquidLevels: [],
    passengerCounts: [],
    acceleration: [],
    unread: [],
  };
  let chainIndex = 0;
  for (const subrecord of subrecords) {
    if (subrecord.kind === "adSensorsData") addChained(sensors, subrecord, chainIndex++);
    else add(sensors, subrecord);
  }
  return sensors;
}

function add(sensors: Sensors, subrecord: Subrecord): void {
  switch (subrecord.kind) {
    case "posData":
      addOctet(sensors.digitalInputs, 0, subrecord.digitalInputs);
      break;
    case "extPosData":
      addFixQuality(sensors, subrecord);
      break;
    case "countersData":
      Object.assign(sensors.counters, subrecord.counters);
      break;
    case "loopinData":
      Object.assign(sensors.loops, subrecord.loops);
      break;
    case "absDigSensData":
      sensors.digitalInputs[subrecord.number] = subrecord.state !== 0;
      break;
    case "absAnSensData":
      sensors.analogInputs[subrecord.number] = subrecord.value;
      break;
    case "absCntrData":
      sensors.counters[subrecord.number] = subrecord.value;
      break;
    case "absLoopinData":
      sensors.loops[subrecord.number] = subrecord.state;
      break;
    case "liquidLevelSensor":
      sensors.liquidLevels.push(subrecord);
      break;
    case "passengersCounters":
      sensors.passengerCounts.push(subrecord);
      break;
    case "stateData":
      sensors.state = subrecord;
      break;
    case "accelData":
      addAcceleration(sensors, subrecord);
      break;
    case "unknown":
    case "malformed":
      sensors.unread.push(subrecord);
      break;
  }
}

/** Annex 7, 2.5 numbers the inputs of a chain. It is silent on outputs, which are numbered the same way here. */
function addChained(sensors: Sensors, subrecord: AdSensorsData, chainIndex: number): void {
  const slotsBefore = chainIndex * SLOTS_PER_SUBRECORD;
  addOctet(sensors.digitalOutputs, chainIndex, subrecord.digitalOutputs);
  for (let slot = 1; slot <= SLOTS_PER_SUBRECORD; slot++) {
    const octet = subrecord.digitalInputOctets[slot];
    const reading = subrecord.analogInputs[slot];
    if (octet !== undefined) addOctet(sensors.digitalInputs, slotsBefore + slot, octet);
    if (reading !== undefined) sensors.analogInputs[slotsBefore + slot] = reading;
  }
}

/** Octet 0 holds numbers 1 to 8. */
function addOctet(states: Numbered<boolean>, octetIndex: number, octet: number): void {
  for (let bit = 0; bit < OCTET; bit++) states[octetIndex * OCTET + bit + 1] = isSet(octet, 1 << bit);
}

function addFixQuality(sensors: Sensors, subrecord: ExtPosData): void {
  for (const field of ["vdop", "hdop", "pdop", "satellites", "navigationSystems"] as const) {
    const value = subrecord[field];
    if (value !== undefined) sensors[field] = value;
  }
}

function addAcceleration(sensors: Sensors, subrecord: AccelData): void {
  let timeMs = subrecord.time * 1000;
  for (const { sincePreviousMs, ...axes } of subrecord.samples) {
    timeMs += sincePreviousMs;
    sensors.acceleration.push({ timeMs, ...axes });
  }
}

import {
  type LiquidLevel,
  LiquidUnit,
  type PassengerCount,
  type RawSubrecord,
  type Sensors,
} from "@apnk/contracts/v1";
import {
  type LiquidLevelSensor,
  type MalformedSubrecord,
  type PassengersCounters,
  readSensors,
  type Subrecord,
  type UnknownSubrecord,
} from "@apnk/egts";

const NO_BYTES = new Uint8Array(0);

const LIQUID_UNITS: Partial<Record<LiquidLevelSensor["unit"], LiquidUnit>> = {
  percent: LiquidUnit.LIQUID_UNIT_PERCENT,
  litres: LiquidUnit.LIQUID_UNIT_LITRES,
};

/** The subrecords of one point, as the API shows them. */
export function toSensors(subrecords: Subrecord[]): Sensors {
  const sensors = readSensors(subrecords);
  return {
    satellites: sensors.satellites,
    hdop: sensors.hdop,
    vdop: sensors.vdop,
    pdop: sensors.pdop,
    navigationSystems: sensors.navigationSystems,
    digitalInputs: sensors.digitalInputs,
    digitalOutputs: sensors.digitalOutputs,
    analogInputs: sensors.analogInputs,
    counters: sensors.counters,
    loopInputs: sensors.loops,
    liquidLevels: sensors.liquidLevels.map(toLiquidLevel),
    passengerCounts: sensors.passengerCounts.map(toPassengerCount),
    state: sensors.state,
    accelerations: sensors.acceleration.map(({ timeMs, xMps2, yMps2, zMps2 }) => ({
      time: new Date(timeMs),
      x: xMps2,
      y: yMps2,
      z: zMps2,
    })),
    other: sensors.unread.map(toRawSubrecord),
  };
}

function toLiquidLevel({ number, moduleAddress, failed, unit, value, raw }: LiquidLevelSensor): LiquidLevel {
  const shownUnit = LIQUID_UNITS[unit] ?? LiquidUnit.LIQUID_UNIT_UNSPECIFIED;
  return { number, moduleAddress, failed, unit: shownUnit, value, raw: raw ?? NO_BYTES };
}

function toPassengerCount({ moduleAddress, doors, doorsOpened, raw }: PassengersCounters): PassengerCount {
  const counts = Object.entries(doors).map(([door, { entered, exited }]) => ({
    door: Number(door),
    opened: ((doorsOpened >> (Number(door) - 1)) & 1) === 1,
    entered,
    exited,
  }));
  return { moduleAddress, doors: counts, raw: raw?.data ?? NO_BYTES };
}

function toRawSubrecord(subrecord: UnknownSubrecord | MalformedSubrecord): RawSubrecord {
  const error = subrecord.kind === "malformed" ? subrecord.message : "";
  return { type: subrecord.type, data: subrecord.data, error };
}

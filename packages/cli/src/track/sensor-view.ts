import type { LiquidLevel, LiquidUnit, PassengerCount, Sensors, TerminalState } from "@apnk/contracts/v1";

const LIQUID_UNITS: Readonly<Record<LiquidUnit, string>> = {
  LIQUID_UNIT_UNSPECIFIED: "",
  LIQUID_UNIT_PERCENT: "%",
  LIQUID_UNIT_LITRES: "L",
};

/** The sensors as name=value words on one line. Bytes and acceleration samples are left to --json. */
export function describeSensors(sensors: Sensors): string {
  const { satellites, hdop, vdop, pdop, state, accelerations } = sensors;
  return [
    ...named("", { satellites, hdop, vdop, pdop }),
    ...named("in", sensors.digitalInputs),
    ...named("out", sensors.digitalOutputs),
    ...named("analog", sensors.analogInputs),
    ...named("counter", sensors.counters),
    ...named("loop", sensors.loopInputs),
    ...sensors.liquidLevels.map(describeLevel),
    ...sensors.passengerCounts.flatMap(describeDoors),
    ...(state ? describeState(state) : []),
    ...(accelerations.length > 0 ? [`accelerations=${accelerations.length}`] : []),
    ...sensors.other.map(({ type, data }) => `subrecord${type}=${data.length}B`),
  ].join(" ");
}

function named(prefix: string, values: Record<string, number | boolean | undefined>): string[] {
  return Object.entries(values)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${prefix}${name}=${Number(value)}`);
}

function describeLevel({ number, failed, value, unit, raw }: LiquidLevel): string {
  if (failed) return `liquid${number}=failed`;
  return `liquid${number}=${value === undefined ? `${raw.length}B` : `${value}${LIQUID_UNITS[unit]}`}`;
}

function describeDoors({ doors, raw }: PassengerCount): string[] {
  if (raw.length > 0) return [`passengers=${raw.length}B`];
  return doors.map(({ door, entered, exited }) => `door${door}=+${entered}/-${exited}`);
}

function describeState(state: TerminalState): string[] {
  return [
    `mode=${state.mode}`,
    `power=${state.mainPowerVolts}V`,
    `backup=${state.backupBatteryVolts}V`,
    `battery=${state.internalBatteryVolts}V`,
  ];
}

import { Alarm, type Position, type Sensors } from "@apnk/contracts/v1";
import type { OutputCell, Table } from "@apnk/tables";
import type { Content, Stretch } from "./track.ts";

/** Fits a time. */
const COLUMN_WIDTH = 19;

interface Column {
  title: string;
  cell(position: Position, stretch: Stretch): OutputCell;
}

const ALARMS: Partial<Record<Alarm, string>> = {
  [Alarm.ALARM_PANIC_BUTTON]: "panic button",
  [Alarm.ALARM_EMERGENCY_CALL]: "emergency call",
};

const POSITION_COLUMNS: Column[] = [
  { title: "Unit", cell: ({ unitId }) => unitId },
  { title: "Name", cell: (_, { name }) => name },
  { title: "Time (UTC)", cell: ({ time }) => time },
  { title: "Latitude", cell: ({ latitude }) => latitude },
  { title: "Longitude", cell: ({ longitude }) => longitude },
  { title: "Valid", cell: ({ valid }) => Number(valid) },
  { title: "Speed (km/h)", cell: ({ speedKmh }) => speedKmh },
  { title: "Course", cell: ({ course }) => course },
  { title: "Altitude (m)", cell: ({ altitudeM }) => altitudeM },
  { title: "Odometer (km)", cell: ({ odometerKm }) => odometerKm },
  { title: "Alarm", cell: ({ alarm }) => ALARMS[alarm] },
  { title: "Received (UTC)", cell: ({ receivedAt }) => receivedAt },
];

const SENSOR_COLUMNS: Column[] = [
  sensor("Satellites", ({ satellites }) => satellites),
  sensor("HDOP", ({ hdop }) => hdop),
  sensor("Power (V)", ({ state }) => state?.mainPowerVolts),
  sensor("Digital inputs", ({ digitalInputs }) => listOf(Object.entries(digitalInputs))),
  sensor("Digital outputs", ({ digitalOutputs }) => listOf(Object.entries(digitalOutputs))),
  sensor("Analog inputs", ({ analogInputs }) => listOf(Object.entries(analogInputs))),
  sensor("Counters", ({ counters }) => listOf(Object.entries(counters))),
  sensor("Loop inputs", ({ loopInputs }) => listOf(Object.entries(loopInputs))),
  sensor("Liquid levels", ({ liquidLevels }) =>
    listOf(
      liquidLevels.flatMap(({ number, value, failed }) =>
        failed || value === undefined ? [] : [[number, value]],
      ),
    ),
  ),
];

/** The table of CSV and XLSX. */
export function tableOf({ stretches, hasSensors }: Content): Table {
  const columns = hasSensors ? [...POSITION_COLUMNS, ...SENSOR_COLUMNS] : POSITION_COLUMNS;
  async function* pages(): AsyncGenerator<OutputCell[][]> {
    for await (const stretch of stretches) {
      yield stretch.positions.map((position) => columns.map(({ cell }) => cell(position, stretch)));
    }
  }
  return {
    name: "Positions",
    columns: columns.map(({ title }) => ({ title, width: COLUMN_WIDTH })),
    pages: pages(),
  };
}

function sensor(title: string, read: (sensors: Sensors) => OutputCell): Column {
  return { title, cell: ({ sensors }) => sensors && read(sensors) };
}

/** Such as "1=1200 4=35", which no spreadsheet takes for a number or a date. */
function listOf(inputs: (string | number | boolean)[][]): string {
  return inputs.map(([number, value]) => `${number}=${Number(value)}`).join(" ");
}

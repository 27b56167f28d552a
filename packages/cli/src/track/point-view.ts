import type { Alarm, Position, Reading } from "@apnk/contracts/v1";
import type { Column } from "../output/table.ts";
import { formatDegrees, formatTime } from "../output/values.ts";
import { describeSensors } from "./sensor-view.ts";

const ALARMS: Readonly<Record<Alarm, string>> = {
  ALARM_UNSPECIFIED: "",
  ALARM_PANIC_BUTTON: "PANIC BUTTON",
  ALARM_EMERGENCY_CALL: "EMERGENCY CALL",
};

const TIME_COLUMN: Column<Position | Reading> = { title: "TIME", cell: ({ time }) => formatTime(time) };

export const SENSORS_COLUMN: Column<Position | Reading> = {
  title: "SENSORS",
  cell: ({ sensors }) => (sensors ? describeSensors(sensors) : ""),
};

export const POSITION_COLUMNS: readonly Column<Position>[] = [
  TIME_COLUMN,
  { title: "LATITUDE", cell: ({ latitude }) => formatDegrees(latitude), alignRight: true },
  { title: "LONGITUDE", cell: ({ longitude }) => formatDegrees(longitude), alignRight: true },
  { title: "KM/H", cell: ({ speedKmh }) => speedKmh.toFixed(1), alignRight: true },
  { title: "COURSE", cell: ({ course }) => String(course), alignRight: true },
  { title: "NOTES", cell: notesOn },
];

export const READING_COLUMNS: readonly Column<Reading>[] = [
  TIME_COLUMN,
  { title: "NOTES", cell: ({ badClock }) => (badClock ? "bad clock" : "") },
  SENSORS_COLUMN,
];

function notesOn({ alarm, valid, badClock, fromMemory }: Position): string {
  const notes = [ALARMS[alarm], !valid && "no fix", badClock && "bad clock", fromMemory && "from memory"];
  return notes.filter(Boolean).join(", ");
}

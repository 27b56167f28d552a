import { Alarm, type Position, type Reading } from "@apnk/contracts/v1";
import {
  decodeSubrecord,
  Service,
  type Subrecord,
  SubrecordType,
  scanRecords,
  scanSubrecords,
} from "@apnk/egts";
import { StoredAlarm } from "../ingest/rows.ts";
import type { StoredRow } from "../storage/stored-row.ts";
import { toSensors } from "./sensors.ts";

const ALARMS: Record<number, Alarm> = {
  [StoredAlarm.panicButton]: Alarm.ALARM_PANIC_BUTTON,
  [StoredAlarm.emergencyCall]: Alarm.ALARM_EMERGENCY_CALL,
};

type Shown = Pick<StoredRow, "unitId" | "time" | "receivedAtMs" | "version" | "alarm" | "badClock" | "bytes">;

export interface Detail {
  omitSensors: boolean;
}

interface DecodedRow {
  eventId: number | undefined;
  subrecords: Subrecord[];
}

function decodeRow({ bytes, version }: Shown, { omitSensors }: Detail): DecodedRow {
  const [record] = scanRecords(bytes, 0, bytes.length, version);
  const spans = record ? scanSubrecords(bytes, record.dataStart, record.end) : [];
  const wanted = omitSensors ? spans.filter(({ type }) => type === SubrecordType.posData) : spans;
  const subrecords = wanted.map((span) => decodeSubrecord(bytes, span, Service.teledata, version));
  return { eventId: record?.evid, subrecords };
}

export function toReading(row: Shown): Reading {
  const { eventId, subrecords } = decodeRow(row, { omitSensors: false });
  return {
    unitId: row.unitId,
    time: new Date(row.time * 1000),
    receivedAt: new Date(row.receivedAtMs),
    badClock: row.badClock,
    eventId,
    sensors: toSensors(subrecords),
  };
}

export function toPosition(row: Shown, detail: Detail): Position {
  const { eventId, subrecords } = decodeRow(row, detail);
  const point = subrecords.find((subrecord) => subrecord.kind === "posData");
  if (!point) throw new Error(`the row of unit ${row.unitId} at ${row.time} has no position`);
  return {
    unitId: row.unitId,
    time: new Date(row.time * 1000),
    receivedAt: new Date(row.receivedAtMs),
    latitude: roundDegrees(point.latitude),
    longitude: roundDegrees(point.longitude),
    speedKmh: point.speedKmh,
    course: point.course,
    valid: point.valid,
    altitudeM: point.altitudeM,
    odometerKm: point.odometerKm,
    moving: point.moving,
    fromMemory: point.fromMemory,
    fix3d: point.fix3d,
    pz90: point.pz90,
    source: point.source,
    sourceData: point.sourceData,
    alarm: ALARMS[row.alarm] ?? Alarm.ALARM_UNSPECIFIED,
    badClock: row.badClock,
    eventId,
    sensors: detail.omitSensors ? undefined : toSensors(subrecords),
    cell: point.cell && { ...point.cell, areaCode: point.cell.lac },
  };
}

/** Eight places tell any two EGTS coordinates apart; more would be noise. Adding 0 turns -0 into 0. */
function roundDegrees(degrees: number): number {
  return Math.round(degrees * 1e8) / 1e8 + 0;
}

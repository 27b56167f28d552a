import type { Acceleration, CrashData, CrashPoint } from "@apnk/contracts/v1";
import {
  type AccelData,
  decodeSubrecord,
  Service,
  SUBRECORD_HEADER_BYTES,
  type Subrecord,
  type TrackData,
} from "@apnk/egts";

/** `bytes` are one whole subrecord. Those of ECALL are the same in both versions of the protocol. */
export function decodePart(bytes: Uint8Array): Subrecord {
  const span = { type: bytes[0] ?? 0, start: 0, dataStart: SUBRECORD_HEADER_BYTES, end: bytes.length };
  return decodeSubrecord(bytes, span, Service.ecall, 1);
}

export function crashDataOf(parts: Uint8Array[]): CrashData {
  const distinct = [
    ...new Map(parts.map((bytes) => [Buffer.from(bytes).toString("latin1"), bytes])).values(),
  ];
  const subrecords = distinct.map(decodePart);
  return {
    track: subrecords.flatMap((each) => (each.kind === "trackData" ? pointsOf(each) : [])).sort(byTime),
    accelerations: subrecords
      .flatMap((each) => (each.kind === "accelData" ? accelerationsOf(each) : []))
      .sort(byTime),
    messages: distinct.map((bytes, index) => {
      const subrecord = subrecords[index];
      const error = subrecord?.kind === "malformed" ? subrecord.message : "";
      return { type: bytes[0] ?? 0, data: bytes.subarray(SUBRECORD_HEADER_BYTES), error };
    }),
  };
}

export function pointsOf({ time, points }: TrackData): CrashPoint[] {
  return dated(time, points).flatMap(({ fix, time }) => (fix ? [{ time, ...fix }] : []));
}

function accelerationsOf({ time, samples }: AccelData): Acceleration[] {
  return dated(time, samples).map(({ time, xMps2, yMps2, zMps2 }) => ({
    time,
    x: xMps2,
    y: yMps2,
    z: zMps2,
  }));
}

function dated<Item extends { sincePreviousMs: number }>(
  start: number,
  items: Item[],
): (Item & { time: Date })[] {
  let timeMs = start * 1000;
  return items.map((item) => {
    timeMs += item.sincePreviousMs;
    return { ...item, time: new Date(timeMs) };
  });
}

function byTime(one: { time: Date | undefined }, other: { time: Date | undefined }): number {
  return Number(one.time) - Number(other.time);
}

import { toSteps } from "../../wire/range.ts";
import type { SubrecordCodec } from "../codec.ts";
import type { FieldReader } from "../field-reader.ts";
import type { FieldWriter } from "../field-writer.ts";
import { type Leftovers, restoreSpareBits, spareBitsOf } from "../leftovers.ts";
import {
  type Fix,
  hemisphereBitsOf,
  idleHemisphereBits,
  readCourse,
  toPlace,
  writePlace,
  writeSpeedAndCourse,
} from "../place.ts";

export interface TrackPoint extends Pick<Leftovers, "spareBits"> {
  /** RTM, in steps of 100 up to 3100. For the first point it counts from `time`. */
  sincePreviousMs: number;
  /** Left out when the terminal had no good fix at that moment. */
  fix?: Fix;
}

/** The vehicle's path around a crash (annex 8, 2.6). */
export interface TrackData extends Leftovers {
  kind: "trackData";
  /** ATM, in Unix seconds. */
  time: number;
  points: TrackPoint[];
}

const HAS_FIX = 0x80;
const RELATIVE_TIME = 0x1f;
const TIME_STEP_MS = 100;
const SPEED = 0x7fff;
const STEPS_PER_KMH = 100;

export const trackData: SubrecordCodec<TrackData> = {
  read(reader: FieldReader): TrackData {
    const count = reader.u8("points.length");
    const track: TrackData = { kind: "trackData", time: reader.time("time"), points: [] };
    while (track.points.length < count) track.points.push(readPoint(reader));
    return track;
  },
  write(writer: FieldWriter, track: TrackData): void {
    writer.u8("points.length", track.points.length);
    writer.time("time", track.time);
    for (const point of track.points) writePoint(writer, point);
  },
};

function readPoint(reader: FieldReader): TrackPoint {
  const flags = reader.u8("points");
  const fix = flags & HAS_FIX ? readFix(reader, flags) : undefined;
  return {
    sincePreviousMs: (flags & RELATIVE_TIME) * TIME_STEP_MS,
    fix,
    spareBits: spareBitsOf(flags, idleHemisphereBits(fix)),
  };
}

function readFix(reader: FieldReader, flags: number): Fix {
  const place = toPlace(reader.u32("latitude"), reader.u32("longitude"), flags);
  const speedWord = reader.u16("speedKmh");
  return { ...place, speedKmh: (speedWord & SPEED) / STEPS_PER_KMH, course: readCourse(reader, speedWord) };
}

function writePoint(writer: FieldWriter, point: TrackPoint): void {
  const { fix } = point;
  const flags =
    toSteps("sincePreviousMs", point.sincePreviousMs, 1 / TIME_STEP_MS, RELATIVE_TIME) |
    (fix === undefined ? 0 : HAS_FIX | hemisphereBitsOf(fix));
  writer.u8("flags", flags | restoreSpareBits(point, idleHemisphereBits(fix)));
  if (fix === undefined) return;
  writePlace(writer, fix);
  writeSpeedAndCourse(writer, toSteps("speedKmh", fix.speedKmh, STEPS_PER_KMH, SPEED), fix.course);
}

import { MAX_LATITUDE, MAX_LONGITUDE, SOUTH, toDegrees, toMagnitude, WEST } from "../wire/coordinate.ts";
import { bitIf, isSet } from "../wire/flags.ts";
import { toSteps } from "../wire/range.ts";
import type { FieldReader } from "./field-reader.ts";
import type { FieldWriter } from "./field-writer.ts";

/** Signed degrees: north and east are positive. */
export interface Place {
  latitude: number;
  longitude: number;
}

/** Where a vehicle is and how it moves. */
export interface Fix extends Place {
  speedKmh: number;
  /** Degrees clockwise from north. */
  course: number;
}

const COURSE_HIGH_BIT = 0x8000;
const MAX_COURSE = 0x1ff;

/** Signs LAT and LONG by the hemisphere bits of `flags`. */
export function toPlace(latitude: number, longitude: number, flags: number): Place {
  return {
    latitude: toDegrees(latitude, MAX_LATITUDE, isSet(flags, SOUTH)),
    longitude: toDegrees(longitude, MAX_LONGITUDE, isSet(flags, WEST)),
  };
}

export function writePlace(writer: FieldWriter, place: Place): void {
  writer.u32("latitude", toMagnitude("latitude", place.latitude, MAX_LATITUDE));
  writer.u32("longitude", toMagnitude("longitude", place.longitude, MAX_LONGITUDE));
}

export function hemisphereBitsOf(place: Place): number {
  return bitIf(place.latitude < 0, SOUTH) | bitIf(place.longitude < 0, WEST);
}

/** The hemisphere bits that say nothing, because their coordinate is zero or was not sent. */
export function idleHemisphereBits(place: Place | undefined): number {
  return bitIf(!place?.latitude, SOUTH) | bitIf(!place?.longitude, WEST);
}

/** Reads DIR, whose ninth bit is the top bit of the speed word before it. */
export function readCourse(reader: FieldReader, speedWord: number): number {
  return reader.u8("course") | bitIf(isSet(speedWord, COURSE_HIGH_BIT), 0x100);
}

export function writeSpeedAndCourse(writer: FieldWriter, speedWord: number, course: number): void {
  const degrees = toSteps("course", course, 1, MAX_COURSE);
  writer.u16("speedKmh", speedWord | bitIf(degrees > 0xff, COURSE_HIGH_BIT));
  writer.u8("course", degrees & 0xff);
}

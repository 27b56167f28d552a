import { bitIf, isSet } from "../../wire/flags.ts";
import { checkInteger, MAX_U32, toSteps } from "../../wire/range.ts";
import { VIN_BYTES } from "../auth/equipment.ts";
import type { SubrecordCodec } from "../codec.ts";
import type { FieldReader } from "../field-reader.ts";
import type { FieldWriter } from "../field-writer.ts";
import { type Leftovers, restoreSpareBits, spareBitsOf } from "../leftovers.ts";

/** FM. */
export const MsdFormat = { unknown: 0, uper: 1 } as const;

/** A minimum set of data in its own encoding (annex 8, 2.4). */
export interface RawMsdData extends Leftovers {
  kind: "rawMsdData";
  /** An `MsdFormat`. */
  format: number;
  msd: Uint8Array;
}

/** How far an earlier position lies from the one after it, in degrees to the north and east. */
export interface RecentPosition {
  latitudeDelta: number | null;
  longitudeDelta: number | null;
}

/** A minimum set of data as fields (annex 8, 2.5). `null` is a field that was sent as "unknown". */
export interface MsdData extends Leftovers {
  kind: "msdData";
  formatVersion: number;
  messageId: number;
  /** A `VehicleType`. */
  vehicleType: number;
  positionTrusted: boolean;
  testCall: boolean;
  automatic: boolean;
  vin: string;
  /** `Propulsion` bits. */
  propulsion: number;
  /** Unix seconds. */
  time: number | null;
  latitude: number | null;
  longitude: number | null;
  /** Degrees clockwise from magnetic north. */
  course: number | null;
  /** Up to two, the later one first. */
  recentPositions?: RecentPosition[];
  /** NOP: how many seat belts are fastened. */
  seatBelts?: number | null;
  additionalData?: string;
}

/** A big-endian number with one value set aside for "unknown". `min`, `max` and `unknown` are in steps. */
interface Measure {
  size: number;
  stepsPerUnit: number;
  min: number;
  max: number;
  unknown: number;
}

const TIME: Measure = { size: 4, stepsPerUnit: 1, min: 1, max: MAX_U32, unknown: 0 };
const COORDINATE: Measure = {
  size: 4,
  stepsPerUnit: 3_600_000,
  min: -0x8000_0000,
  max: 0x7fff_fffe,
  unknown: 0x7fff_ffff,
};
const DELTA: Measure = { size: 2, stepsPerUnit: 36_000, min: -0x8000, max: 0x7ffe, unknown: 0x7fff };
const COURSE: Measure = { size: 1, stepsPerUnit: 0.5, min: 0, max: 0xfe, unknown: 0xff };
const COUNT: Measure = { size: 1, stepsPerUnit: 1, min: 0, max: 0xfe, unknown: 0xff };

const AUTOMATIC = 0x01;
const TEST_CALL = 0x02;
const POSITION_DOUBTFUL = 0x04;
const VEHICLE_TYPE_SHIFT = 3;
const MAX_VEHICLE_TYPE = 0x0f;
const RESERVED = 0x80;
const MAX_RECENT_POSITIONS = 2;

export const rawMsdData: SubrecordCodec<RawMsdData> = {
  read(reader: FieldReader): RawMsdData {
    return { kind: "rawMsdData", format: reader.u8("format"), msd: reader.rest() };
  },
  write(writer: FieldWriter, value: RawMsdData): void {
    writer.u8("format", value.format);
    writer.bytes("msd", value.msd);
  },
};

export const msdData: SubrecordCodec<MsdData> = {
  read(reader: FieldReader): MsdData {
    const formatVersion = reader.u8("formatVersion");
    const messageId = reader.u8("messageId");
    const control = reader.u8("flags");
    return {
      kind: "msdData",
      formatVersion,
      messageId,
      vehicleType: (control >> VEHICLE_TYPE_SHIFT) & MAX_VEHICLE_TYPE,
      positionTrusted: !isSet(control, POSITION_DOUBTFUL),
      testCall: isSet(control, TEST_CALL),
      automatic: isSet(control, AUTOMATIC),
      vin: reader.fixedText("vin", VIN_BYTES),
      propulsion: reader.u8("propulsion"),
      time: readMeasure(reader, "time", TIME),
      latitude: readMeasure(reader, "latitude", COORDINATE),
      longitude: readMeasure(reader, "longitude", COORDINATE),
      course: readMeasure(reader, "course", COURSE),
      ...readOptionalFields(reader),
      spareBits: spareBitsOf(control, RESERVED),
    };
  },

  write(writer: FieldWriter, value: MsdData): void {
    const control =
      (checkInteger("vehicleType", value.vehicleType, MAX_VEHICLE_TYPE) << VEHICLE_TYPE_SHIFT) |
      bitIf(!value.positionTrusted, POSITION_DOUBTFUL) |
      bitIf(value.testCall, TEST_CALL) |
      bitIf(value.automatic, AUTOMATIC);
    writer.u8("formatVersion", value.formatVersion);
    writer.u8("messageId", value.messageId);
    writer.u8("flags", control | restoreSpareBits(value, RESERVED));
    writer.fixedText("vin", value.vin, VIN_BYTES);
    writer.u8("propulsion", value.propulsion);
    writeMeasure(writer, "time", value.time, TIME);
    writeMeasure(writer, "latitude", value.latitude, COORDINATE);
    writeMeasure(writer, "longitude", value.longitude, COORDINATE);
    writeMeasure(writer, "course", value.course, COURSE);
    writeOptionalFields(writer, value);
  },
};

type OptionalFields = Pick<MsdData, "recentPositions" | "seatBelts" | "additionalData">;

/** No flags announce these fields: the subrecord just ends after the last one sent. */
function readOptionalFields(reader: FieldReader): OptionalFields {
  const recentPositions: RecentPosition[] = [];
  while (recentPositions.length < MAX_RECENT_POSITIONS && reader.remaining >= 2 * DELTA.size) {
    recentPositions.push({
      latitudeDelta: readMeasure(reader, "latitudeDelta", DELTA),
      longitudeDelta: readMeasure(reader, "longitudeDelta", DELTA),
    });
  }
  if (recentPositions.length === 0) return {};
  if (recentPositions.length < MAX_RECENT_POSITIONS || reader.remaining === 0) return { recentPositions };
  return {
    recentPositions,
    seatBelts: readMeasure(reader, "seatBelts", COUNT),
    additionalData: reader.trailingText(),
  };
}

/** A field that is sent needs all those before it, so the missing ones go as "unknown". */
function writeOptionalFields(writer: FieldWriter, fields: OptionalFields): void {
  const { recentPositions = [], seatBelts, additionalData } = fields;
  const hasLaterFields = seatBelts !== undefined || additionalData !== undefined;
  checkInteger("recentPositions.length", recentPositions.length, MAX_RECENT_POSITIONS);
  const count = hasLaterFields ? MAX_RECENT_POSITIONS : recentPositions.length;
  for (let index = 0; index < count; index++) {
    writeMeasure(writer, "latitudeDelta", recentPositions[index]?.latitudeDelta ?? null, DELTA);
    writeMeasure(writer, "longitudeDelta", recentPositions[index]?.longitudeDelta ?? null, DELTA);
  }
  if (!hasLaterFields) return;
  writeMeasure(writer, "seatBelts", seatBelts ?? null, COUNT);
  writer.text("additionalData", additionalData ?? "");
}

function readMeasure(reader: FieldReader, field: string, measure: Measure): number | null {
  const unsigned = reader.bigEndian(field, measure.size);
  if (unsigned === measure.unknown) return null;
  const steps = unsigned > measure.max ? unsigned - 256 ** measure.size : unsigned;
  return steps / measure.stepsPerUnit;
}

function writeMeasure(writer: FieldWriter, field: string, value: number | null, measure: Measure): void {
  const { size, stepsPerUnit, min, max, unknown } = measure;
  writer.bigEndian(value === null ? unknown : toSteps(field, value, stepsPerUnit, max, min), size);
}

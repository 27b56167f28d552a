import {
  type MsdData,
  type RecentPosition,
  SUBRECORD_HEADER_BYTES,
  SubrecordType,
  type TrackData,
} from "@apnk/egts";
import { type Msd, type PositionDelta, salvageMsd, toMas } from "@apnk/msd";
import type { Content } from "../call/call.ts";
import { CARD_FUELS, LAST_VEHICLE_TYPE } from "../card/card.ts";
import { decodePart, pointsOf } from "../card/crash-data.ts";

/** MSD_DATA with every required field unknown, and where each of those fields ends (annex 8, table 6). */
const BLANK_MSD_DATA = Buffer.from(`${"00".repeat(25)}7fffffff7fffffffff`, "hex");
const FIELD_ENDS = [3, 20, 21, 25, 29, 33, 34];

/** Reads one whole subrecord of the ECALL service. Whatever it holds, it is part of a call. */
export function contentOf(bytes: Uint8Array): Content {
  const subrecord = decodePart(bytes);
  switch (subrecord.kind) {
    case "rawMsdData":
      return fromRaw(subrecord.msd);
    case "msdData":
      return message(fromFields(subrecord), true, []);
    case "trackData":
      return { kind: "track", time: subrecord.time, fix: lastFixOf(subrecord), faults: [] };
    case "accelData":
      return { kind: "accelerations", time: subrecord.time, faults: [] };
    case "malformed":
      if (subrecord.type === SubrecordType.rawMsdData) return message({}, false, ["the MSD is empty"]);
      if (subrecord.type === SubrecordType.msdData) return fromCutFields(subrecord.data);
      return { kind: "other", faults: [subrecord.message] };
    default:
      return { kind: "other", faults: [] };
  }
}

/** Whatever FM says, UPER is the only encoding there is. Noise passes for a VIN once in 80,000 times. */
function fromRaw(bytes: Uint8Array): Content {
  const { msd, faults } = salvageMsd(bytes);
  const texts = faults.map((fault) => fault.message);
  return message({ ...msd, additionalData: undefined }, msd.vin !== undefined, texts);
}

function fromCutFields(body: Uint8Array): Content {
  const faults = [`the MSD has ${body.length} of its ${BLANK_MSD_DATA.length} required bytes`];
  const whole = FIELD_ENDS.findLast((end) => end <= body.length);
  const header = Buffer.alloc(SUBRECORD_HEADER_BYTES, SubrecordType.msdData);
  const filled = decodePart(Buffer.concat([header, body.subarray(0, whole), BLANK_MSD_DATA.subarray(whole)]));
  if (whole === undefined || filled.kind !== "msdData") return message({}, false, faults);
  return message(fromFields(filled), true, faults);
}

function message(msd: Partial<Msd>, isCredible: boolean, faults: string[]): Content {
  return {
    kind: "msd",
    time: msd.time ?? undefined,
    msd: { ...msd, vin: knownVin(msd.vin) },
    isCredible,
    faults,
  };
}

/** A terminal that was never told its VIN sends blanks, or one character over and over. */
function knownVin(text = ""): string | undefined {
  const vin = text.replaceAll("\0", "").trim().toUpperCase();
  return /^[A-Z\d-]+$/.test(vin) && new Set(vin).size > 1 ? vin : undefined;
}

function fromFields(fields: MsdData): Partial<Msd> {
  const { messageId, automatic, testCall, positionTrusted, vin, time, course, latitude, longitude } = fields;
  const [recent1, recent2] = (fields.recentPositions ?? []).map(deltaOf);
  return {
    ...{ messageId, automatic, testCall, positionTrusted, vin, time, course, recent1, recent2 },
    vehicleType:
      fields.vehicleType >= 1 && fields.vehicleType <= LAST_VEHICLE_TYPE ? fields.vehicleType : null,
    fuels: CARD_FUELS.filter((_, bit) => fields.propulsion & (1 << bit)),
    latitudeMas: latitude === null ? null : toMas(latitude),
    longitudeMas: longitude === null ? null : toMas(longitude),
    passengers: fields.seatBelts,
  };
}

function deltaOf({ latitudeDelta, longitudeDelta }: RecentPosition): PositionDelta | undefined {
  if (latitudeDelta === null || longitudeDelta === null) return undefined;
  return { latitudeDeltaMas: toMas(latitudeDelta), longitudeDeltaMas: toMas(longitudeDelta) };
}

function lastFixOf(track: TrackData): Content["fix"] {
  const last = pointsOf(track).findLast(({ latitude, longitude }) => latitude !== 0 || longitude !== 0);
  return (
    last && {
      latitudeMas: toMas(last.latitude),
      longitudeMas: toMas(last.longitude),
      timeMs: Number(last.time),
    }
  );
}

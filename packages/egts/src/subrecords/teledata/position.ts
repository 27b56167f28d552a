import type { ProtocolVersion } from "../../codes/protocol.ts";
import { PositionFlag } from "../../envelope/position.ts";
import { bitIf, bitIfPresent, isSet } from "../../wire/flags.ts";
import { MAX_U24, toSteps } from "../../wire/range.ts";
import type { SubrecordCodec } from "../codec.ts";
import type { FieldReader } from "../field-reader.ts";
import type { FieldWriter } from "../field-writer.ts";
import { type Leftovers, restoreSpareBits, spareBitsOf } from "../leftovers.ts";
import { fromNid, type MobileNetwork, NID_RESERVED, toNid } from "../mobile-network.ts";
import {
  type Fix,
  hemisphereBitsOf,
  idleHemisphereBits,
  readCourse,
  toPlace,
  writePlace,
  writeSpeedAndCourse,
} from "../place.ts";

/** The base station that served the terminal. */
export interface Cell extends MobileNetwork {
  /** Location area code. */
  lac: number;
  cellId: number;
  signalStrength: number;
}

/** One point of a track (annex 7, 2.3). */
export interface PosData extends Fix, Leftovers {
  kind: "posData";
  /** NTM, in Unix seconds. */
  time: number;
  valid: boolean;
  moving: boolean;
  fix3d: boolean;
  /** CS: the coordinates are in PZ-90.02, not WGS-84. */
  pz90: boolean;
  /** BB: the point comes from the terminal's memory. */
  fromMemory: boolean;
  odometerKm: number;
  /** DIN: bit 0 is input 1. */
  digitalInputs: number;
  /** A `PositionSource`. */
  source: number;
  /** SRCD. Its meaning depends on `source`. */
  sourceData?: number;
  altitudeM?: number;
  /** Version 02 only, where it is all zeros if left out. */
  cell?: Cell;
}

/** The bits of NS. */
export const NavigationSystem = {
  glonass: 1,
  gps: 2,
  galileo: 4,
  compass: 8,
  beidou: 16,
  doris: 32,
  irnss: 64,
  qzss: 128,
} as const;

/** How good a fix is (annex 7, 2.4). */
export interface ExtPosData extends Leftovers {
  kind: "extPosData";
  vdop?: number;
  hdop?: number;
  pdop?: number;
  satellites?: number;
  /** `NavigationSystem` bits. */
  navigationSystems?: number;
}

const TENTHS = 10;
const SPEED = 0x3fff;
const BELOW_SEA = 0x4000;
const SOURCE_DATA_BYTES = 2;
const NO_CELL: Cell = { mcc: 0, mnc: 0, lac: 0, cellId: 0, signalStrength: 0 };

const HAS_VDOP = 0x01;
const HAS_HDOP = 0x02;
const HAS_PDOP = 0x04;
const HAS_SATELLITES = 0x08;
const HAS_SYSTEMS = 0x10;
const EXT_RESERVED = 0xe0;
const DOP_STEPS = 100;

export const posData: SubrecordCodec<PosData> = {
  read(reader: FieldReader, version: ProtocolVersion): PosData {
    const time = reader.time("time");
    const latitudeMagnitude = reader.u32("latitude");
    const longitudeMagnitude = reader.u32("longitude");
    const flags = reader.u8("flags");
    const speedWord = reader.u16("speedKmh");
    const { latitude, longitude } = toPlace(latitudeMagnitude, longitudeMagnitude, flags);
    const value: PosData = {
      kind: "posData",
      time,
      latitude,
      longitude,
      valid: isSet(flags, PositionFlag.valid),
      speedKmh: (speedWord & SPEED) / TENTHS,
      course: readCourse(reader, speedWord),
      moving: isSet(flags, PositionFlag.moving),
      fix3d: isSet(flags, PositionFlag.fix3d),
      pz90: isSet(flags, PositionFlag.pz90),
      fromMemory: isSet(flags, PositionFlag.fromMemory),
      odometerKm: reader.u24("odometerKm") / TENTHS,
      digitalInputs: reader.u8("digitalInputs"),
      source: reader.u8("source"),
    };
    let nid = 0;
    if (version === 2) {
      nid = reader.u24("cell");
      value.cell = readCell(reader, nid);
    }
    if (flags & PositionFlag.hasAltitude) value.altitudeM = readAltitude(reader, speedWord);
    if (reader.remaining >= SOURCE_DATA_BYTES) value.sourceData = reader.i16("sourceData");

    // The three places that can have spare bits use different ones, so one number holds them all.
    const signs = flags | (speedWord & BELOW_SEA) | (nid & NID_RESERVED);
    value.spareBits = spareBitsOf(signs, idleHemisphereBits(value) | idleAltitudeBit(value) | NID_RESERVED);
    return value;
  },

  write(writer: FieldWriter, value: PosData, version: ProtocolVersion): void {
    const { altitudeM } = value;
    const belowSea = bitIf((altitudeM ?? 0) < 0, BELOW_SEA) | restoreSpareBits(value, idleAltitudeBit(value));
    writer.time("time", value.time);
    writePlace(writer, value);
    writer.u8("flags", flagsOf(value));
    writeSpeedAndCourse(writer, toSteps("speedKmh", value.speedKmh, TENTHS, SPEED) | belowSea, value.course);
    writer.scaled("odometerKm", value.odometerKm, TENTHS, 3);
    writer.u8("digitalInputs", value.digitalInputs);
    writer.u8("source", value.source);
    if (version === 2) writeCell(writer, value.cell ?? NO_CELL, value.spareBits);
    if (altitudeM !== undefined) {
      writer.u24("altitudeM", Math.abs(toSteps("altitudeM", altitudeM, 1, MAX_U24, -MAX_U24)));
    }
    if (value.sourceData !== undefined) writer.i16("sourceData", value.sourceData);
  },
};

function flagsOf(value: PosData): number {
  return (
    bitIf(value.valid, PositionFlag.valid) |
    bitIf(value.fix3d, PositionFlag.fix3d) |
    bitIf(value.pz90, PositionFlag.pz90) |
    bitIf(value.fromMemory, PositionFlag.fromMemory) |
    bitIf(value.moving, PositionFlag.moving) |
    bitIfPresent(value.altitudeM, PositionFlag.hasAltitude) |
    hemisphereBitsOf(value) |
    restoreSpareBits(value, idleHemisphereBits(value))
  );
}

function readAltitude(reader: FieldReader, speedWord: number): number {
  const magnitude = reader.u24("altitudeM");
  return speedWord & BELOW_SEA && magnitude !== 0 ? -magnitude : magnitude;
}

function idleAltitudeBit(value: PosData): number {
  return bitIf(!value.altitudeM, BELOW_SEA);
}

function readCell(reader: FieldReader, nid: number): Cell {
  return {
    ...fromNid(nid),
    lac: reader.u32("cell.lac"),
    cellId: reader.i16("cell.cellId"),
    signalStrength: reader.u8("cell.signalStrength"),
  };
}

function writeCell(writer: FieldWriter, cell: Cell, spareBits: number | undefined): void {
  writer.u24("cell", toNid("cell", cell, spareBits));
  writer.u32("cell.lac", cell.lac);
  writer.i16("cell.cellId", cell.cellId);
  writer.u8("cell.signalStrength", cell.signalStrength);
}

/** The Order lets SFE announce NS too, but senders follow the flags one by one. */
export const extPosData: SubrecordCodec<ExtPosData> = {
  read(reader: FieldReader): ExtPosData {
    const flags = reader.u8("flags");
    return {
      kind: "extPosData",
      vdop: flags & HAS_VDOP ? reader.u16("vdop") / DOP_STEPS : undefined,
      hdop: flags & HAS_HDOP ? reader.u16("hdop") / DOP_STEPS : undefined,
      pdop: flags & HAS_PDOP ? reader.u16("pdop") / DOP_STEPS : undefined,
      satellites: flags & HAS_SATELLITES ? reader.u8("satellites") : undefined,
      navigationSystems: flags & HAS_SYSTEMS ? reader.u16("navigationSystems") : undefined,
      spareBits: spareBitsOf(flags, EXT_RESERVED),
    };
  },
  write(writer: FieldWriter, value: ExtPosData): void {
    const { vdop, hdop, pdop, satellites, navigationSystems } = value;
    const flags =
      bitIfPresent(vdop, HAS_VDOP) |
      bitIfPresent(hdop, HAS_HDOP) |
      bitIfPresent(pdop, HAS_PDOP) |
      bitIfPresent(satellites, HAS_SATELLITES) |
      bitIfPresent(navigationSystems, HAS_SYSTEMS);
    writer.u8("flags", flags | restoreSpareBits(value, EXT_RESERVED));
    if (vdop !== undefined) writer.scaled("vdop", vdop, DOP_STEPS, 2);
    if (hdop !== undefined) writer.scaled("hdop", hdop, DOP_STEPS, 2);
    if (pdop !== undefined) writer.scaled("pdop", pdop, DOP_STEPS, 2);
    if (satellites !== undefined) writer.u8("satellites", satellites);
    if (navigationSystems !== undefined) writer.u16("navigationSystems", navigationSystems);
  },
};

import { bitIf, bitIfPresent, isSet } from "../../wire/flags.ts";
import { badValue, checkInteger } from "../../wire/range.ts";
import type { SubrecordCodec } from "../codec.ts";
import type { FieldReader } from "../field-reader.ts";
import type { FieldWriter } from "../field-writer.ts";
import { type Leftovers, restoreSpareBits, spareBitsOf } from "../leftovers.ts";

/** By the value of LLSVU. */
const UNITS = ["uncalibrated", "percent", "litres", "reserved"] as const;
export type LiquidUnit = (typeof UNITS)[number];

/** A reading of a fuel or other liquid level sensor (annex 7, 2.14). It has either `value` or `raw`. */
export interface LiquidLevelSensor extends Leftovers {
  kind: "liquidLevelSensor";
  /** LLSN, from 0 to 7. */
  number: number;
  /** MADDR: the terminal's port that the sensor is on. */
  moduleAddress: number;
  /** LLSEF: the sensor could not be read. */
  failed: boolean;
  unit: LiquidUnit;
  value?: number;
  /** The sensor's own message, which the terminal did not interpret. */
  raw?: Uint8Array;
}

const NUMBER = 0x07;
const IS_RAW = 0x08;
const UNIT_SHIFT = 4;
const UNIT_MASK = 0x03;
const FAILED = 0x40;
const RESERVED = 0x80;

function stepsPer(unit: LiquidUnit): number {
  return unit === "litres" ? 10 : 1;
}

export const liquidLevelSensor: SubrecordCodec<LiquidLevelSensor> = {
  read(reader: FieldReader): LiquidLevelSensor {
    const flags = reader.u8("flags");
    const unit = UNITS[(flags >> UNIT_SHIFT) & UNIT_MASK] as LiquidUnit;
    return {
      kind: "liquidLevelSensor",
      number: flags & NUMBER,
      moduleAddress: reader.u16("moduleAddress"),
      failed: isSet(flags, FAILED),
      unit,
      value: flags & IS_RAW ? undefined : reader.u32("value") / stepsPer(unit),
      raw: flags & IS_RAW ? reader.rest() : undefined,
      spareBits: spareBitsOf(flags, RESERVED),
    };
  },
  write(writer: FieldWriter, sensor: LiquidLevelSensor): void {
    const { unit, value, raw } = sensor;
    if (!UNITS.includes(unit)) throw badValue("unit", `must be one of ${UNITS.join(", ")}, not ${unit}`);
    if ((value === undefined) === (raw === undefined))
      throw badValue("value", "or raw must be set, but not both");
    const flags =
      checkInteger("number", sensor.number, NUMBER) |
      bitIfPresent(raw, IS_RAW) |
      (UNITS.indexOf(unit) << UNIT_SHIFT) |
      bitIf(sensor.failed, FAILED);
    writer.u8("flags", flags | restoreSpareBits(sensor, RESERVED));
    writer.u16("moduleAddress", sensor.moduleAddress);
    if (value !== undefined) writer.scaled("value", value, stepsPer(unit), 4);
    if (raw !== undefined) writer.bytes("raw", raw);
  },
};

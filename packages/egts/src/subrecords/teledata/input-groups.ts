import { checkInteger } from "../../wire/range.ts";
import type { SubrecordCodec } from "../codec.ts";
import type { FieldReader } from "../field-reader.ts";
import type { FieldWriter } from "../field-writer.ts";
import { type Leftovers, restoreSpareBits, spareBitsOf } from "../leftovers.ts";
import { maskOf, type Numbered, readSlots, slotsIn } from "./numbered.ts";

/** Annex 7, 2.5. Numbers count within this subrecord; `readSensors` turns them into input numbers. */
export interface AdSensorsData extends Leftovers {
  kind: "adSensorsData";
  /** DOUT: bit 0 is output 1. */
  digitalOutputs: number;
  /** ADIO 1 to 8, each the states of eight inputs. */
  digitalInputOctets: Numbered<number>;
  /** ANS 1 to 8. */
  analogInputs: Numbered<number>;
}

/** Annex 7, 2.6. */
export interface CountersData extends Leftovers {
  kind: "countersData";
  /** Counters 1 to 8. */
  counters: Numbered<number>;
}

/** LIS (annex 7, 2.9). */
export const LoopState = { normal: 0, alarm: 1, broken: 2, shortToGround: 4, shortToPower: 8 } as const;

/** Annex 7, 2.9. */
export interface LoopinData extends Leftovers {
  kind: "loopinData";
  /** The `LoopState` of loops 1 to 8. */
  loops: Numbered<number>;
}

const LOW_NIBBLE = 0x0f;
const HIGH_NIBBLE = 0xf0;

export const adSensorsData: SubrecordCodec<AdSensorsData> = {
  read(reader: FieldReader): AdSensorsData {
    const octetMask = reader.u8("flags");
    const digitalOutputs = reader.u8("digitalOutputs");
    const analogMask = reader.u8("flags");
    return {
      kind: "adSensorsData",
      digitalOutputs,
      digitalInputOctets: readSlots(octetMask, () => reader.u8("digitalInputOctets")),
      analogInputs: readSlots(analogMask, () => reader.u24("analogInputs")),
    };
  },
  write(writer: FieldWriter, value: AdSensorsData): void {
    writer.u8("flags", maskOf("digitalInputOctets", value.digitalInputOctets));
    writer.u8("digitalOutputs", value.digitalOutputs);
    writer.u8("flags", maskOf("analogInputs", value.analogInputs));
    for (const octet of Object.values(value.digitalInputOctets)) writer.u8("digitalInputOctets", octet);
    for (const reading of Object.values(value.analogInputs)) writer.u24("analogInputs", reading);
  },
};

export const countersData: SubrecordCodec<CountersData> = {
  read(reader: FieldReader): CountersData {
    return { kind: "countersData", counters: readSlots(reader.u8("flags"), () => reader.u24("counters")) };
  },
  write(writer: FieldWriter, value: CountersData): void {
    writer.u8("flags", maskOf("counters", value.counters));
    for (const count of Object.values(value.counters)) writer.u24("counters", count);
  },
};

/** The announced loops share bytes two by two, the earlier one in the low half. */
export const loopinData: SubrecordCodec<LoopinData> = {
  read(reader: FieldReader): LoopinData {
    const slots = slotsIn(reader.u8("flags"));
    const loops: Numbered<number> = {};
    let pair = 0;
    for (const [index, slot] of slots.entries()) {
      const isFirstOfPair = index % 2 === 0;
      if (isFirstOfPair) pair = reader.u8("loops");
      loops[slot] = isFirstOfPair ? pair & LOW_NIBBLE : pair >> 4;
    }
    return { kind: "loopinData", loops, spareBits: spareBitsOf(pair, slots.length % 2 ? HIGH_NIBBLE : 0) };
  },
  write(writer: FieldWriter, value: LoopinData): void {
    writer.u8("flags", maskOf("loops", value.loops));
    const states = Object.values(value.loops).map((state) => checkInteger("loops", state, LOW_NIBBLE));
    for (let index = 0; index < states.length; index += 2) {
      const [first = 0, second] = states.slice(index, index + 2);
      writer.u8("loops", first | (second === undefined ? restoreSpareBits(value, HIGH_NIBBLE) : second << 4));
    }
  },
};

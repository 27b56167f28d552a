import { bitIfPresent } from "../../wire/flags.ts";
import { badValue } from "../../wire/range.ts";
import type { SubrecordCodec } from "../codec.ts";
import type { FieldReader } from "../field-reader.ts";
import type { FieldWriter } from "../field-writer.ts";
import { type Leftovers, restoreSpareBits, spareBitsOf } from "../leftovers.ts";
import { maskOf, type Numbered, readSlots } from "./numbered.ts";

export interface DoorCount {
  entered: number;
  exited: number;
}

/** Passengers counted at each door (annex 7, 2.15). */
export interface PassengersCounters extends Leftovers {
  kind: "passengersCounters";
  /** MADDR: the terminal's port that the counters are on. */
  moduleAddress: number;
  /** DRL: bit 0 is set if door 1 opened. */
  doorsOpened: number;
  /** Doors 1 to 8; empty when `raw` is set. */
  doors: Numbered<DoorCount>;
  /** The counters' own message, which the terminal did not interpret, and DPR: the doors that have one. */
  raw?: { doorsPresent: number; data: Uint8Array };
}

const IS_RAW = 0x01;
const RESERVED = 0xfe;

export const passengersCounters: SubrecordCodec<PassengersCounters> = {
  read(reader: FieldReader): PassengersCounters {
    const flags = reader.u8("flags");
    const doorsPresent = reader.u8("doorsPresent");
    return {
      kind: "passengersCounters",
      doorsOpened: reader.u8("doorsOpened"),
      moduleAddress: reader.u16("moduleAddress"),
      doors: flags & IS_RAW ? {} : readSlots(doorsPresent, () => readDoor(reader)),
      raw: flags & IS_RAW ? { doorsPresent, data: reader.rest() } : undefined,
      spareBits: spareBitsOf(flags, RESERVED),
    };
  },
  write(writer: FieldWriter, value: PassengersCounters): void {
    const { doors, raw } = value;
    const doorsPresent = maskOf("doors", doors);
    if (raw !== undefined && doorsPresent !== 0) throw badValue("doors", "must be empty when raw is set");
    writer.u8("flags", bitIfPresent(raw, IS_RAW) | restoreSpareBits(value, RESERVED));
    writer.u8("raw.doorsPresent", raw?.doorsPresent ?? doorsPresent);
    writer.u8("doorsOpened", value.doorsOpened);
    writer.u16("moduleAddress", value.moduleAddress);
    for (const door of Object.values(doors)) {
      writer.u8("doors.entered", door.entered);
      writer.u8("doors.exited", door.exited);
    }
    if (raw !== undefined) writer.bytes("raw.data", raw.data);
  },
};

function readDoor(reader: FieldReader): DoorCount {
  return { entered: reader.u8("doors"), exited: reader.u8("doors") };
}

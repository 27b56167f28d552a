import { checkInteger } from "../../wire/range.ts";
import type { SubrecordCodec } from "../codec.ts";
import type { FieldReader } from "../field-reader.ts";
import type { FieldWriter } from "../field-writer.ts";
import type { Leftovers } from "../leftovers.ts";

interface InputState<Kind> extends Leftovers {
  kind: Kind;
  /** Up to 4095. */
  number: number;
  state: number;
}

interface InputValue<Kind> extends Leftovers {
  kind: Kind;
  /** Up to 255. */
  number: number;
  value: number;
}

/** One digital input, active unless its state is 0 (annex 7, 2.10). */
export interface AbsDigSensData extends InputState<"absDigSensData"> {}
/** One analog input (annex 7, 2.11). */
export interface AbsAnSensData extends InputValue<"absAnSensData"> {}
/** One counter (annex 7, 2.12). */
export interface AbsCntrData extends InputValue<"absCntrData"> {}
/** One loop, whose state is a `LoopState` (annex 7, 2.13). */
export interface AbsLoopinData extends InputState<"absLoopinData"> {}

const STATE_BITS = 4;
const MAX_STATE = 0x0f;
const MAX_NUMBER = 0xfff;

function stateCodec<Kind>(kind: Kind): SubrecordCodec<InputState<Kind>> {
  return {
    read(reader: FieldReader): InputState<Kind> {
      const word = reader.u16("number");
      return { kind, number: word >> STATE_BITS, state: word & MAX_STATE };
    },
    write(writer: FieldWriter, input: InputState<Kind>): void {
      const number = checkInteger("number", input.number, MAX_NUMBER);
      writer.u16("number", (number << STATE_BITS) | checkInteger("state", input.state, MAX_STATE));
    },
  };
}

function valueCodec<Kind>(kind: Kind): SubrecordCodec<InputValue<Kind>> {
  return {
    read(reader: FieldReader): InputValue<Kind> {
      return { kind, number: reader.u8("number"), value: reader.u24("value") };
    },
    write(writer: FieldWriter, input: InputValue<Kind>): void {
      writer.u8("number", input.number);
      writer.u24("value", input.value);
    },
  };
}

export const absDigSensData: SubrecordCodec<AbsDigSensData> = stateCodec("absDigSensData");
export const absAnSensData: SubrecordCodec<AbsAnSensData> = valueCodec("absAnSensData");
export const absCntrData: SubrecordCodec<AbsCntrData> = valueCodec("absCntrData");
export const absLoopinData: SubrecordCodec<AbsLoopinData> = stateCodec("absLoopinData");

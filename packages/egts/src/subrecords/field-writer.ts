import { encodeCp1251 } from "../wire/cp1251.ts";
import {
  badValue,
  checkInteger,
  checkLength,
  MAX_U8,
  MAX_U16,
  MAX_U24,
  MAX_U32,
  toSteps,
} from "../wire/range.ts";
import { toEgtsTime } from "../wire/time.ts";
import type { Leftovers } from "./leftovers.ts";

export const MAX_I16 = 0x7fff;
export const MIN_I16 = -0x8000;

/** Writes the fields of one subrecord in order. `field` names the one that is out of range in an error. */
export class FieldWriter {
  readonly #bytes: number[] = [];
  readonly #padding: Leftovers["padding"];

  constructor(padding: Leftovers["padding"]) {
    this.#padding = padding;
  }

  u8(field: string, value: number): void {
    this.#littleEndian(checkInteger(field, value, MAX_U8), 1);
  }

  u16(field: string, value: number): void {
    this.#littleEndian(checkInteger(field, value, MAX_U16), 2);
  }

  i16(field: string, value: number): void {
    this.#littleEndian(checkInteger(field, value, MAX_I16, MIN_I16), 2);
  }

  u24(field: string, value: number): void {
    this.#littleEndian(checkInteger(field, value, MAX_U24), 3);
  }

  u32(field: string, value: number): void {
    this.#littleEndian(checkInteger(field, value, MAX_U32), 4);
  }

  /** A measurement, as an unsigned count of steps in `size` bytes. */
  scaled(field: string, value: number, stepsPerUnit: number, size: number): void {
    this.#littleEndian(toSteps(field, value, stepsPerUnit, 256 ** size - 1), size);
  }

  /** An integer that the caller has checked, high byte first; a negative one in two's complement. */
  bigEndian(value: number, size: number): void {
    for (let index = size - 1; index >= 0; index--) this.#bytes.push((value >>> (8 * index)) & 0xff);
  }

  time(field: string, unixSeconds: number): void {
    this.#littleEndian(toEgtsTime(field, unixSeconds), 4);
  }

  bytes(field: string, bytes: Uint8Array): void {
    checkLength(field, bytes.length, MAX_U16);
    for (const byte of bytes) this.#bytes.push(byte);
  }

  /** Text with nothing after it. */
  text(field: string, text: string): void {
    if (text.includes("\0")) throw badValue(field, "must not hold a NUL");
    this.bytes(field, encodeCp1251(text, field));
  }

  terminatedText(field: string, text: string): void {
    this.text(field, text);
    this.#bytes.push(0);
  }

  fixedText(field: string, text: string, size: number): void {
    if (text.length > size) throw badValue(field, `must be at most ${size} characters, not ${text.length}`);
    this.text(field, text);
    const filler = new Uint8Array(size - text.length);
    const padding = this.#padding?.[field];
    if (padding !== undefined && padding.length < filler.length) {
      filler.set(padding, filler.length - padding.length);
    }
    this.bytes(field, filler);
  }

  /** The whole subrecord: SRT, SRL and what was written. */
  finish(type: number): Uint8Array {
    const length = checkLength("body", this.#bytes.length, MAX_U16);
    return new Uint8Array(
      [checkInteger("type", type, MAX_U8), length & 0xff, length >> 8].concat(this.#bytes),
    );
  }

  #littleEndian(value: number, size: number): void {
    for (let index = 0; index < size; index++) this.#bytes.push((value >>> (8 * index)) & 0xff);
  }
}

import { ResultCode } from "../codes/result-code.ts";
import { EgtsError } from "../error.ts";
import { decodeCp1251 } from "../wire/cp1251.ts";
import { getU8, getU16, getU32, getU64 } from "../wire/integers.ts";
import { EGTS_EPOCH } from "../wire/time.ts";
import type { Leftovers } from "./leftovers.ts";

/** Reads the fields of one subrecord in order. `field` names the one that is missing in an error. */
export class FieldReader {
  readonly #bytes: Uint8Array;
  readonly #end: number;
  #at: number;
  #padding: Record<string, Uint8Array> | undefined;

  constructor(bytes: Uint8Array, start: number, end: number) {
    this.#bytes = bytes;
    this.#at = start;
    this.#end = Math.min(end, bytes.length);
  }

  get remaining(): number {
    return this.#end - this.#at;
  }

  u8(field: string): number {
    return getU8(this.#bytes, this.#advance(field, 1));
  }

  u16(field: string): number {
    return getU16(this.#bytes, this.#advance(field, 2));
  }

  i16(field: string): number {
    return (this.u16(field) << 16) >> 16;
  }

  u24(field: string): number {
    const at = this.#advance(field, 3);
    return getU16(this.#bytes, at) | (getU8(this.#bytes, at + 2) << 16);
  }

  u32(field: string): number {
    return getU32(this.#bytes, this.#advance(field, 4));
  }

  u64(field: string): bigint {
    return getU64(this.#bytes, this.#advance(field, 8));
  }

  /** An unsigned integer of up to four bytes, high byte first. */
  bigEndian(field: string, size: number): number {
    return this.#view(field, size).reduce((value, byte) => value * 256 + byte, 0);
  }

  /** Unix seconds. */
  time(field: string): number {
    return this.u32(field) + EGTS_EPOCH;
  }

  /** A copy, so that a value outlives the buffer it came in. */
  bytes(field: string, size: number): Uint8Array {
    return new Uint8Array(this.#view(field, size));
  }

  rest(): Uint8Array {
    return this.bytes("data", this.remaining);
  }

  /** Text in a field of `size` bytes, which a NUL ends early. */
  fixedText(field: string, size: number): string {
    const bytes = this.#view(field, size);
    const length = bytes.indexOf(0);
    if (length < 0) return decodeCp1251(bytes);
    const padding = bytes.subarray(length + 1);
    if (padding.some((byte) => byte !== 0)) {
      this.#padding = { ...this.#padding, [field]: new Uint8Array(padding) };
    }
    return decodeCp1251(bytes.subarray(0, length));
  }

  /** Text that ends with a NUL. */
  terminatedText(field: string): string {
    const text = this.trailingText() ?? "";
    this.#advance(`the NUL that ends ${field}`, 1);
    return text;
  }

  /** Text up to the end or to a NUL, which is left unread; undefined when there is none. */
  trailingText(): string | undefined {
    const start = this.#at;
    while (this.#at < this.#end && this.#bytes[this.#at] !== 0) this.#at++;
    return this.#at === start ? undefined : decodeCp1251(this.#bytes.subarray(start, this.#at));
  }

  /** Adds to `value` whatever its fields did not account for. */
  keepLeftovers(value: Leftovers): void {
    if (this.remaining > 0) value.surplus = this.rest();
    if (this.#padding !== undefined) value.padding = this.#padding;
  }

  #view(field: string, size: number): Uint8Array {
    return this.#bytes.subarray(this.#advance(field, size), this.#at);
  }

  #advance(field: string, size: number): number {
    const at = this.#at;
    if (size > this.remaining) {
      throw new EgtsError(ResultCode.badDataFormat, at, `the subrecord is too short for ${field}`);
    }
    this.#at += size;
    return at;
  }
}

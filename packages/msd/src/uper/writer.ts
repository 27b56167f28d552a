import { MsdError } from "../error.ts";

const MAX_SHORT_LENGTH = 127;

/** Writes what `UperReader` reads. A value that does not fit is an error that names `field`. */
export class UperWriter {
  readonly #bytes: number[] = [];
  #bit = 0;

  unsigned(field: string, value: number, width: number): void {
    checkRange(field, value, 0, 2 ** width - 1);
    for (let place = width - 1; place >= 0; place--) this.flag(Math.floor(value / 2 ** place) % 2 === 1);
  }

  signed(field: string, value: number, width: number): void {
    const half = 2 ** (width - 1);
    this.unsigned(field, checkRange(field, value, -half, half - 1) + half, width);
  }

  flag(value: boolean): void {
    const index = this.#bit >> 3;
    this.#bytes[index] = (this.#bytes[index] ?? 0) | (Number(value) << (7 - (this.#bit & 7)));
    this.#bit++;
  }

  optionalFlags<Name extends string>(names: readonly Name[], flags: Partial<Record<Name, boolean>>): void {
    const values = names.map((name) => flags[name]);
    for (const value of values) this.flag(value !== undefined);
    for (const value of values) if (value !== undefined) this.flag(value);
  }

  octets(field: string, bytes: ArrayLike<number>): void {
    const isLong = bytes.length > MAX_SHORT_LENGTH;
    this.flag(isLong);
    if (isLong) this.flag(false);
    this.unsigned(`${field}.length`, bytes.length, isLong ? 14 : 7);
    for (const byte of Array.from(bytes)) this.unsigned(field, byte, 8);
  }

  finish(): Uint8Array {
    return Uint8Array.from(this.#bytes);
  }
}

export function checkRange(field: string, value: number, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new MsdError(field, `${value} is not a whole number from ${least} to ${most}`);
}

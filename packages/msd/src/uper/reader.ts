import { MsdError } from "../error.ts";

/** Reads the few constructs of unaligned PER (ITU-T X.691) that an MSD uses. `field` goes into errors. */
export class UperReader {
  readonly #bytes: Uint8Array;
  #bit = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  /** Counts a byte that has been begun. */
  get bytesRead(): number {
    return Math.ceil(this.#bit / 8);
  }

  /** By arithmetic, since shifts would make a 32-bit value negative. */
  unsigned(field: string, width: number): number {
    if (this.#bit + width > this.#bytes.length * 8) throw new MsdError(field, "the data ends before it");
    let value = 0;
    for (const end = this.#bit + width; this.#bit < end; this.#bit++) {
      value = value * 2 + (((this.#bytes[this.#bit >> 3] ?? 0) >> (7 - (this.#bit & 7))) & 1);
    }
    return value;
  }

  /** A whole number whose range is centred on zero: it is sent as its distance from the lowest value. */
  signed(field: string, width: number): number {
    return this.unsigned(field, width) - 2 ** (width - 1);
  }

  flag(field: string): boolean {
    return this.unsigned(field, 1) === 1;
  }

  /** A sequence of optional booleans: a presence bit for each, then a value for those present. */
  optionalFlags<Name extends string>(field: string, names: readonly Name[]): Partial<Record<Name, boolean>> {
    const flags: Partial<Record<Name, boolean>> = {};
    for (const name of names.filter(() => this.flag(field))) flags[name] = this.flag(field);
    return flags;
  }

  length(field: string): number {
    if (!this.flag(field)) return this.unsigned(field, 7);
    if (!this.flag(field)) return this.unsigned(field, 14);
    throw new MsdError(field, "its length is 16,384 bytes or more");
  }

  octets(field: string): Uint8Array {
    return Uint8Array.from({ length: this.length(field) }, () => this.unsigned(field, 8));
  }

  /** X.691, 11.6: the number of an addition made by a later version. */
  smallNumber(field: string): number {
    if (this.flag(field)) throw new MsdError(field, "it has more than 64 additions");
    return this.unsigned(field, 6);
  }

  /** Passes over the members that a later version added to a sequence. */
  skipAdditions(field: string): void {
    const presence = Array.from({ length: this.smallNumber(field) + 1 }, () => this.flag(field));
    for (const isPresent of presence) if (isPresent) this.octets(field);
  }
}

import { SmsError } from "./error.ts";

/** Reads fields in order. Each is named, so that an error can say where the bytes ran out. */
export class Reader {
  readonly #bytes: Buffer;
  #offset = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get remaining(): number {
    return this.#bytes.length - this.#offset;
  }

  bytes(field: string, length: number): Buffer {
    if (length > this.remaining) {
      throw new SmsError(`${field} is cut short: ${this.remaining} of its ${length} bytes are there`);
    }
    this.#offset += length;
    return this.#bytes.subarray(this.#offset - length, this.#offset);
  }

  u8(field: string): number {
    return this.bytes(field, 1).readUInt8();
  }

  u16(field: string): number {
    return this.bytes(field, 2).readUInt16BE();
  }

  /** SMPP's C-octet string. */
  text(field: string): string {
    const end = this.#bytes.indexOf(0, this.#offset);
    if (end < 0) throw new SmsError(`${field} does not end`);
    return this.bytes(field, end - this.#offset + 1)
      .toString("latin1")
      .slice(0, -1);
  }
}

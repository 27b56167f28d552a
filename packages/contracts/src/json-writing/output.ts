const DAY_MS = 86_400_000;
const FIRST_BYTES = 1024;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const ZERO = 0x30;
/** Coordinates have this many decimal places, and sensors fewer. */
const PLACES = 8;
const SCALE = 10 ** PLACES;
/** Below it, a number with those places has at most 15 digits, all of which a double tells apart. */
const MAX_DECIMAL = 10 ** (15 - PLACES);

/** JSON's values, written straight into UTF-8. */
export class Output {
  bytes = Buffer.allocUnsafe(FIRST_BYTES);
  view = viewOf(this.bytes);
  length = 0;
  /** toISOString is slow, and a message's times have few dates between them. */
  readonly #dates = new Map<number, string>();

  reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const larger = Buffer.allocUnsafe(2 * (this.length + count));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
    this.view = viewOf(larger);
  }

  ascii(text: string): void {
    this.reserve(text.length);
    const { bytes, length } = this;
    for (let index = 0; index < text.length; index++) bytes[length + index] = text.charCodeAt(index);
    this.length += text.length;
  }

  /** Each member is followed by a comma, so the closing bracket takes the place of the last. */
  close(bracket: "}" | "]"): void {
    if (this.bytes[this.length - 1] === 0x2c) this.length--;
    this.ascii(bracket);
  }

  string(text: string): void {
    this.reserve(text.length + 2);
    const { bytes } = this;
    let end = this.length;
    bytes[end++] = QUOTE;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) {
        this.#utf8(JSON.stringify(text));
        return;
      }
      bytes[end++] = code;
    }
    bytes[end++] = QUOTE;
    this.length = end;
  }

  number(value: number): void {
    if (value >>> 0 === value) this.#whole(value);
    else if (value > 0 && value < MAX_DECIMAL && Math.round(value * SCALE) / SCALE === value)
      this.#decimal(value);
    else if (Number.isFinite(value)) this.ascii(`${value}`);
    else this.string(`${value}`);
  }

  json(value: unknown): void {
    const text = JSON.stringify(value);
    this.reserve(Buffer.byteLength(text));
    this.length += this.bytes.write(text, this.length);
  }

  base64(data: Uint8Array): void {
    this.string(data.length === 0 ? "" : Buffer.from(data).toString("base64"));
  }

  time(time: Date): void {
    const day = Math.floor(time.getTime() / DAY_MS);
    const ms = time.getTime() - day * DAY_MS;
    let date = this.#dates.get(day);
    if (date === undefined) {
      date = `"${time.toISOString().slice(0, -"T00:00:00.000Z".length)}`;
      this.#dates.set(day, date);
    }
    this.ascii(date);
    this.#digits("T", ms / 3_600_000, 2);
    this.#digits(":", (ms / 60_000) % 60, 2);
    this.#digits(":", (ms / 1000) % 60, 2);
    if (ms % 1000 !== 0) this.#digits(".", ms % 1000, 3);
    this.ascii('Z"');
  }

  #digits(separator: string, value: number, count: number): void {
    this.ascii(separator);
    this.reserve(count);
    for (let place = count - 1, rest = value >>> 0; place >= 0; place--, rest = (rest / 10) >>> 0) {
      this.bytes[this.length + place] = ZERO + (rest % 10);
    }
    this.length += count;
  }

  #whole(value: number): void {
    let count = 1;
    for (let rest = value; rest >= 10; rest /= 10) count++;
    this.#digits("", value, count);
  }

  /** Several times quicker than the search for a double's shortest form. */
  #decimal(value: number): void {
    const whole = Math.floor(value);
    this.#whole(whole);
    this.#digits(".", Math.round(value * SCALE) - whole * SCALE, PLACES);
    while (this.bytes[this.length - 1] === ZERO) this.length--;
  }

  #utf8(text: string): void {
    this.reserve(3 * text.length);
    this.length += this.bytes.write(text, this.length);
  }
}

function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

import { EgtsError, type Header, readHeader } from "@apnk/egts";

const NOTHING = new Uint8Array(0);

/** One whole packet whose header has been checked. */
export interface Frame {
  header: Header;
  bytes: Uint8Array;
}

/** Cuts a stream into packets. Frames are views of what was pushed, and their bytes are never reused. */
export class Framer {
  #buffer: Uint8Array = NOTHING;
  #start = 0;
  #end = 0;

  /** What has come and is not yet a frame. */
  get unread(): Uint8Array {
    return this.#buffer.subarray(this.#start, this.#end);
  }

  get unreadBytes(): number {
    return this.#end - this.#start;
  }

  push(chunk: Uint8Array): void {
    if (this.#start === this.#end) {
      this.#hold(chunk, chunk.length);
      return;
    }
    if (this.#end + chunk.length > this.#buffer.length) {
      // Doubling keeps a packet that drips in linear, and never trusts the length that it claims.
      const { unread } = this;
      const grown = new Uint8Array(unread.length * 2 + chunk.length);
      grown.set(unread);
      this.#hold(grown, unread.length);
    }
    this.#buffer.set(chunk, this.#end);
    this.#end += chunk.length;
  }

  /** Throws an EgtsError for a bad header, after which the place of the next packet is unknown. */
  next(): Frame | undefined {
    if (this.#start === this.#end) return undefined;
    const isWholeBuffer = this.#start === 0 && this.#end === this.#buffer.length;
    const unread = isWholeBuffer ? this.#buffer : this.unread;
    const header = readHeader(unread);
    if (!header || header.packetLength > unread.length) return undefined;

    this.#start += header.packetLength;
    if (this.#start < this.#end) return { header, bytes: unread.subarray(0, header.packetLength) };
    this.#hold(NOTHING, 0);
    return { header, bytes: unread };
  }

  /** Takes the first whole packet that `isWanted` out of the stream, leaving the others in their order. */
  pluck(isWanted: (frame: Frame) => boolean): Frame | undefined {
    const { unread } = this;
    const scout = new Framer();
    scout.push(unread);
    try {
      for (let start = 0, frame = scout.next(); frame; start += frame.bytes.length, frame = scout.next()) {
        if (!isWanted(frame)) continue;
        const rest = new Uint8Array(unread.length - frame.bytes.length);
        rest.set(unread.subarray(0, start));
        rest.set(scout.unread, start);
        this.#hold(rest, rest.length);
        return frame;
      }
    } catch (error) {
      // `next` reports a bad header in its turn.
      if (!(error instanceof EgtsError)) throw error;
    }
    return undefined;
  }

  #hold(buffer: Uint8Array, length: number): void {
    this.#buffer = buffer;
    this.#start = 0;
    this.#end = length;
  }
}

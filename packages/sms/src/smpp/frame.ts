import { SmsError } from "../error.ts";

const HEADER_BYTES = 16;
/** A full message_payload, with room for the other fields. */
const MAX_FRAME_BYTES = 72 * 1024;

/** One SMPP PDU (SMPP 3.4, 3.2). */
export interface SmppFrame {
  command: number;
  status: number;
  sequence: number;
  body: Uint8Array;
}

export function writeSmppFrame({ command, status, sequence, body }: SmppFrame): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32BE(HEADER_BYTES + body.length, 0);
  header.writeUInt32BE(command, 4);
  header.writeUInt32BE(status, 8);
  header.writeUInt32BE(sequence, 12);
  return Buffer.concat([header, body]);
}

/** Cuts a stream into frames. */
export class SmppFramer {
  #unread: Buffer = Buffer.of();

  push(chunk: Uint8Array): void {
    this.#unread = Buffer.concat([this.#unread, chunk]);
  }

  /** Throws an SmsError for an impossible length, after which the place of the next frame is unknown. */
  next(): SmppFrame | undefined {
    const bytes = this.#unread;
    if (bytes.length < 4) return undefined;
    const length = bytes.readUInt32BE(0);
    if (length < HEADER_BYTES || length > MAX_FRAME_BYTES) {
      throw new SmsError(
        `this is not SMPP: command_length is ${length}, not ${HEADER_BYTES} to ${MAX_FRAME_BYTES}`,
      );
    }
    if (bytes.length < length) return undefined;
    this.#unread = bytes.subarray(length);
    return {
      command: bytes.readUInt32BE(4),
      status: bytes.readUInt32BE(8),
      sequence: bytes.readUInt32BE(12),
      body: bytes.subarray(HEADER_BYTES, length),
    };
  }
}

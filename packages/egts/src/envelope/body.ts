import { PacketType } from "../codes/protocol.ts";
import { ResultCode } from "../codes/result-code.ts";
import { EgtsError } from "../error.ts";
import { crc16 } from "../wire/crc.ts";
import { getU8, getU16 } from "../wire/integers.ts";
import { type Header, HeaderField } from "./header.ts";

export interface PacketResponse {
  /** The PID of the packet being answered. */
  rpid: number;
  /** A `ResultCode`. */
  result: number;
}

export interface Body {
  /** Set for a RESPONSE, unless it has no data at all. */
  response: PacketResponse | undefined;
  /** Set for a SIGNED_APPDATA, unless it has no data at all. A view of the packet. */
  signature: Uint8Array | undefined;
  recordsStart: number;
  recordsEnd: number;
}

const RESPONSE_BYTES = 3;
const SIGNATURE_LENGTH_BYTES = 2;

/**
 * Checks the data of the packet that starts at `packetBytes[0]`, in the order of the receive algorithm, and
 * finds its records. That algorithm accepts a packet with no data before it looks at anything else.
 */
export function readBody(packetBytes: Uint8Array, header: Header): Body {
  if (packetBytes.length < header.packetLength) {
    const message = `the packet is cut short: ${packetBytes.length} of its ${header.packetLength} bytes are here`;
    throw new EgtsError(ResultCode.badDataLength, packetBytes.length, message);
  }
  const start = header.headerLength;
  const end = start + header.dataLength;
  const body: Body = { response: undefined, signature: undefined, recordsStart: start, recordsEnd: end };
  if (header.dataLength === 0) return body;

  checkDataCrc(packetBytes, start, end);
  checkPlain(header);
  if (header.type === PacketType.response) {
    body.response = readResponse(packetBytes, start, end);
    body.recordsStart += RESPONSE_BYTES;
  } else if (header.type === PacketType.signedAppData) {
    body.signature = readSignature(packetBytes, start, end);
    body.recordsStart += SIGNATURE_LENGTH_BYTES + body.signature.length;
  } else if (header.type !== PacketType.appData) {
    throw new EgtsError(ResultCode.unsupportedType, HeaderField.pt, `packet type ${header.type} is unknown`);
  }
  return body;
}

function checkDataCrc(bytes: Uint8Array, start: number, end: number): void {
  const sent = getU16(bytes, end);
  const computed = crc16(bytes, start, end);
  if (sent !== computed) {
    const message = `the data checksum is 0x${sent.toString(16)}, but its bytes give 0x${computed.toString(16)}`;
    throw new EgtsError(ResultCode.dataCrcError, end, message);
  }
}

function checkPlain(header: Header): void {
  if (header.encryption !== 0) {
    const message = `the data is encrypted (ENA=${header.encryption}), and the standard defines no cipher`;
    throw new EgtsError(ResultCode.decryptError, HeaderField.flags, message);
  }
  if (header.compressed) {
    const message = "the data is compressed, and the standard defines no method";
    throw new EgtsError(ResultCode.badDataFormat, HeaderField.flags, message);
  }
}

function readResponse(bytes: Uint8Array, start: number, end: number): PacketResponse {
  if (end - start < RESPONSE_BYTES) {
    throw new EgtsError(ResultCode.badDataFormat, start, "the response is too short for its RPID and result");
  }
  return { rpid: getU16(bytes, start), result: getU8(bytes, start + 2) };
}

function readSignature(bytes: Uint8Array, start: number, end: number): Uint8Array {
  const signatureStart = start + SIGNATURE_LENGTH_BYTES;
  if (signatureStart > end || signatureStart + getU16(bytes, start) > end) {
    throw new EgtsError(ResultCode.badDataFormat, start, "the signature runs past the end of the packet");
  }
  return bytes.subarray(signatureStart, signatureStart + getU16(bytes, start));
}

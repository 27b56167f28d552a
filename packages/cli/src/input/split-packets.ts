import { crc16, EgtsError, type Header, readHeader } from "@apnk/egts";

const HEADER_LENGTH_AT = 3;
const DATA_CRC_BYTES = 2;

/**
 * Cuts a stream into packets. Damaged bytes come out as a piece of their own, which ends where the next packet
 * starts, so that one bad packet never hides a good one. `lineStarts` are likely places for a packet to start.
 */
export function* splitPackets(
  bytes: Buffer,
  lineStarts: ReadonlySet<number>,
): Generator<{ start: number; end: number }> {
  for (let start = 0; start < bytes.length; ) {
    const end = endOfPiece(bytes, start, lineStarts);
    yield { start, end };
    start = end;
  }
}

function endOfPiece(bytes: Buffer, start: number, lineStarts: ReadonlySet<number>): number {
  const header = soundHeaderAt(bytes, start);
  if (header !== undefined && hasSoundData(bytes, start, header)) return start + header.packetLength;

  const limit = Math.min(bytes.length, start + (header?.packetLength ?? bytes.length));
  for (let at = start + 1; at < limit; at++) {
    if (!opensLikeHeader(bytes, at)) continue;
    // After a bad header, a line that opens like a packet is one too, and gets its own message.
    if (soundHeaderAt(bytes, at) !== undefined || (header === undefined && lineStarts.has(at))) return at;
  }
  return limit;
}

/** PRV and HL only: a quick test that spares `readHeader` an exception for each byte of noise. */
function opensLikeHeader(bytes: Buffer, at: number): boolean {
  const headerLength = bytes[at + HEADER_LENGTH_AT];
  return bytes[at] === 1 && (headerLength === 11 || headerLength === 16);
}

function soundHeaderAt(bytes: Buffer, at: number): Header | undefined {
  try {
    return readHeader(bytes, at);
  } catch (error) {
    if (error instanceof EgtsError) return undefined;
    throw error;
  }
}

function hasSoundData(bytes: Buffer, start: number, header: Header): boolean {
  if (header.dataLength === 0) return true;
  const crcAt = start + header.packetLength - DATA_CRC_BYTES;
  if (crcAt + DATA_CRC_BYTES > bytes.length) return false;
  return bytes.readUInt16LE(crcAt) === crc16(bytes, start + header.headerLength, crcAt);
}

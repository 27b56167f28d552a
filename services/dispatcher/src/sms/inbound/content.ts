import { EgtsError, type ProtocolVersion, ResultCode, readHeader } from "@apnk/egts";
import { type Frame, openFrame, type ReceivedPacket } from "@apnk/link";

/** What a whole message holds. */
export interface Content {
  packets: ReceivedPacket[];
  /** Why the rest of it, if there is any, was not read. */
  fault: EgtsError | undefined;
  /** It does not even start like EGTS. */
  isForeign: boolean;
}

/** Annex 6, 8.1 has one packet in a message, but several in a row are read too. */
export function readContent(data: Uint8Array, version: ProtocolVersion): Content {
  const packets: ReceivedPacket[] = [];
  let hasHeader = false;
  try {
    for (let rest = data; !rest.every(isPadding); ) {
      const header = readHeader(rest);
      hasHeader ||= header !== undefined;
      if (!header || header.packetLength > rest.length) {
        throw new EgtsError(ResultCode.badDataLength, rest.length, "the packet is cut short");
      }
      packets.push(openInEitherVersion({ header, bytes: rest.subarray(0, header.packetLength) }, version));
      rest = rest.subarray(header.packetLength);
    }
    return { packets, fault: undefined, isForeign: !hasHeader };
  } catch (error) {
    if (!(error instanceof EgtsError)) throw error;
    return { packets, fault: error, isForeign: !hasHeader };
  }
}

function isPadding(byte: number): boolean {
  return byte === 0x00 || byte === 0xff;
}

/** No login or port tells the version here. With the wrong width of OID, the records' lengths do not add up. */
function openInEitherVersion(frame: Frame, version: ProtocolVersion): ReceivedPacket {
  try {
    return openFrame(frame, version);
  } catch {
    return openFrame(frame, version === 1 ? 2 : 1);
  }
}

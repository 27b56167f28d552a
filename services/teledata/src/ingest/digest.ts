import {
  canonicalPosition,
  isCanonicalPosition,
  type ProtocolVersion,
  type RecordSpan,
  type SubrecordSpan,
  SubrecordType,
  scanSubrecords,
} from "@apnk/egts";
import xxhash from "xxhash-wasm";

export type Hash64 = (bytes: Uint8Array, seed: bigint) => bigint;

/** XXH64. Digests are stored, so neither the hash nor what goes into it may ever change. */
export async function loadHash(): Promise<Hash64> {
  return (await xxhash()).h64Raw;
}

/** Subrecords that follow each other in `bytes`, and the record's EVID. */
export interface Content {
  bytes: Uint8Array;
  start: number;
  end: number;
  positions: SubrecordSpan[];
  version: ProtocolVersion;
  evid: number | undefined;
}

/** Throws an EgtsError if the subrecords do not fill the record. */
export function contentOf(bytes: Uint8Array, record: RecordSpan, version: ProtocolVersion): Content {
  const { dataStart: start, end, evid } = record;
  return {
    bytes,
    start,
    end,
    positions: scanSubrecords(bytes, start, end, SubrecordType.posData),
    version,
    evid,
  };
}

/**
 * Covers what a record says, and leaves out what a resend or a relay changes: RN, flags, OID and TM, and in a
 * position the "from memory" bit and the cell fields of version 02.
 */
export function digestOf(content: Content, hash: Hash64): bigint {
  const seed = content.evid === undefined ? 0n : BigInt(content.evid) + 1n;
  return hash(canonicalBytes(content), seed);
}

function canonicalBytes({ bytes, start, end, positions, version }: Content): Uint8Array {
  if (positions.every((span) => isCanonicalPosition(bytes, span, version))) return bytes.subarray(start, end);
  const parts: Uint8Array[] = [];
  let copiedTo = start;
  for (const span of positions) {
    parts.push(
      bytes.subarray(copiedTo, span.start),
      canonicalPosition(bytes.subarray(span.start, span.end), version),
    );
    copiedTo = span.end;
  }
  return Buffer.concat([...parts, bytes.subarray(copiedTo, end)]);
}

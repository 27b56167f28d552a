import { canonicalPosition, type ProtocolVersion, type SubrecordSpan, SubrecordType } from "@apnk/egts";
import xxhash from "xxhash-wasm";

export type Hash64 = (bytes: Uint8Array, seed: bigint) => bigint;

/** XXH64. Digests are stored, so neither the hash nor what goes into it may ever change. */
export async function loadHash(): Promise<Hash64> {
  return (await xxhash()).h64Raw;
}

/** Subrecords that follow each other in `bytes`, and the record's EVID. */
export interface Content {
  bytes: Uint8Array;
  subrecords: SubrecordSpan[];
  version: ProtocolVersion;
  evid: number | undefined;
}

/**
 * Covers what a record says, and leaves out what a resend or a relay changes: RN, flags, OID and TM, and in a
 * position the "from memory" bit and the cell fields of version 02.
 */
export function digestOf(content: Content, hash: Hash64): bigint {
  const seed = content.evid === undefined ? 0n : BigInt(content.evid) + 1n;
  return hash(canonicalBytes(content), seed);
}

function canonicalBytes({ bytes, subrecords, version }: Content): Uint8Array {
  let copiedTo = subrecords[0]?.start ?? 0;
  const parts: Uint8Array[] = [];
  for (const { type, start, end } of subrecords) {
    if (type !== SubrecordType.posData) continue;
    const position = bytes.subarray(start, end);
    const canonical = canonicalPosition(position, version);
    if (canonical === position) continue;
    parts.push(bytes.subarray(copiedTo, start), canonical);
    copiedTo = end;
  }
  const rest = bytes.subarray(copiedTo, subrecords.at(-1)?.end ?? 0);
  return parts.length === 0 ? rest : Buffer.concat([...parts, rest]);
}

// A pack is a version byte and a zlib stream. Version 1 holds, with little-endian integers:
//
//   count    4 bytes
//   lengths  a table of `count` lines of 4 bytes: the length of each row's line
//   rows     a table for each distinct length, in order of first use, with the lines of that length
//
// A row's line is the fields of `At` and then the record. A table is written column by column, each byte as its
// difference from the one above it. Consecutive records of a terminal are alike, so most differences are zero.
// Digests are not kept, since they follow from the records.
import { deflateSync, inflateSync } from "node:zlib";
import { scanRecords } from "@apnk/egts";
import { contentOf, digestOf, type Hash64 } from "../ingest/digest.ts";
import { type StoredRow, toStoredRow, traitsOf, versionIn } from "../storage/stored-row.ts";

const VERSION = 1;
const NUMBER_BYTES = 4;
/** The receipt is in milliseconds after the time, and an address that is absent is -1. */
const At = { time: 0, receipt: 6, cameFrom: 12, home: 16, traits: 20, record: 24 } as const;
const WIDE_BYTES = 6;
const NONE = -1;

/** The rows are of one unit. */
export function pack(rows: readonly StoredRow[]): Buffer {
  const lines = rows.map(toLine);
  const lengths = lines.map(({ length }) => toNumber(length));
  const tables = [lengths, ...groupByLength(lines)].map(writeTable);
  const body = Buffer.concat([toNumber(rows.length), ...tables]);
  return Buffer.concat([Buffer.of(VERSION), deflateSync(body)]);
}

export function unpack(unitId: string, data: Uint8Array, hash: Hash64): StoredRow[] {
  if (data[0] !== VERSION) {
    throw new Error(`a pack of unit ${unitId} has format ${data[0]}, which needs a newer apnk`);
  }
  const body = inflateSync(data.subarray(1));
  const lengths = Array.from({ length: body.readUInt32LE() }, () => Buffer.allocUnsafe(NUMBER_BYTES));
  let at = readTable(body, NUMBER_BYTES, lengths);
  const lines = lengths.map((length) => Buffer.allocUnsafe(length.readUInt32LE()));
  for (const table of groupByLength(lines)) at = readTable(body, at, table);
  if (at !== body.length) throw new Error(`a pack of unit ${unitId} is damaged`);
  return lines.map((line) => fromLine(unitId, line, hash));
}

function toNumber(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(NUMBER_BYTES);
  bytes.writeUInt32LE(value);
  return bytes;
}

function toLine(row: StoredRow): Buffer {
  const line = Buffer.allocUnsafe(At.record + row.bytes.length);
  line.writeIntLE(row.time, At.time, WIDE_BYTES);
  line.writeIntLE(row.receivedAtMs - row.time * 1000, At.receipt, WIDE_BYTES);
  line.writeInt32LE(row.cameFrom ?? NONE, At.cameFrom);
  line.writeInt32LE(row.home ?? NONE, At.home);
  line.writeInt32LE(traitsOf(row), At.traits);
  line.set(row.bytes, At.record);
  return line;
}

function fromLine(unitId: string, line: Buffer, hash: Hash64): StoredRow {
  const seconds = line.readIntLE(At.time, WIDE_BYTES);
  const traits = line.readInt32LE(At.traits);
  const bytes = line.subarray(At.record);
  const version = versionIn(traits);
  const [record] = scanRecords(bytes, 0, bytes.length, version);
  if (!record) throw new Error(`a pack of unit ${unitId} is damaged`);
  return toStoredRow({
    unitId,
    seconds,
    digest: BigInt.asIntN(64, digestOf(contentOf(bytes, record, version), hash)),
    receivedAtMs: seconds * 1000 + line.readIntLE(At.receipt, WIDE_BYTES),
    cameFrom: readAddress(line, At.cameFrom),
    home: readAddress(line, At.home),
    traits,
    bytes,
  });
}

function readAddress(line: Buffer, at: number): number | null {
  const address = line.readInt32LE(at);
  return address === NONE ? null : address;
}

function groupByLength(lines: Buffer[]): Buffer[][] {
  const groups = new Map<number, Buffer[]>();
  for (const line of lines) {
    const group = groups.get(line.length);
    if (group) group.push(line);
    else groups.set(line.length, [line]);
  }
  return [...groups.values()];
}

function writeTable(lines: Buffer[]): Buffer {
  const width = lines[0]?.length ?? 0;
  const table = Buffer.allocUnsafe(width * lines.length);
  let above: Buffer = Buffer.alloc(width);
  for (const [index, line] of lines.entries()) {
    for (let column = 0; column < width; column++) {
      table[column * lines.length + index] = (line[column] as number) - (above[column] as number);
    }
    above = line;
  }
  return table;
}

/** Fills the lines, and gives the end of the table. */
function readTable(body: Buffer, start: number, lines: Buffer[]): number {
  const width = lines[0]?.length ?? 0;
  let above: Buffer = Buffer.alloc(width);
  for (const [index, line] of lines.entries()) {
    for (let column = 0; column < width; column++) {
      line[column] = (above[column] as number) + (body[start + column * lines.length + index] as number);
    }
    above = line;
  }
  return start + width * lines.length;
}

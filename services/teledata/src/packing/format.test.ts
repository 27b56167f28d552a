import { deflateSync, inflateSync } from "node:zlib";
import { wire } from "@apnk/testkit";
import fc from "fast-check";
import { expect, test } from "vitest";
import { loadHash } from "../ingest/digest.ts";
import { readBatch } from "../ingest/rows.ts";
import { pack, unpack } from "./format.ts";

const hash = await loadHash();
const hex = (text) => Buffer.from(text.replace(/\s/g, ""), "hex");

function rowsOf(records, { receivedAtMs, cameFrom = null, home = null, protocolVersion = 1 }) {
  const delivery = { unitId: "7", records, protocolVersion, packetTime: 0 };
  const receipt = { time: Math.floor(receivedAtMs / 1000), clockToleranceSeconds: 600, hash };
  return readBatch([delivery], receipt).rows.map(({ cell: _, ...row }) => ({
    ...row,
    bytes: Buffer.from(row.bytes),
    digest: BigInt.asIntN(64, row.digest),
    receivedAtMs,
    cameFrom,
    home,
  }));
}

// Worked out by hand from the format's description. Packs on disk look like this, so it may never change.
const PINNED_ROWS = [
  ...rowsOf(hex("0400 0100 80 0202 c8 0100 aa"), { receivedAtMs: 0x6000_0000 * 1000 + 5 }),
  ...rowsOf(hex("0000 0200 80 0202"), { receivedAtMs: 0x6000_0001 * 1000, home: 3 }),
  ...rowsOf(hex("0400 0300 80 0202 c8 0100 a9"), { receivedAtMs: 0x6000_001e * 1000 + 7, cameFrom: 2 }),
];
const PINNED_BODY = hex(`
  03000000
  23fc04 000000 000000 000000
  001e 0000 0000 6000 0000 0000   0502 0000 0000 0000 0000 0000
  ff03 ff01 ff01 ff01   ff00 ff00 ff00 ff00   1000 0000 0000 0000
  0400 0000 0102 0000 8000 0200 0200 c800 0100 0000 aaff
  010000600000 000000000000 ffffffff 03000000 10000000 0000 0200 80 0202`);

test("version 1 is written and read as it always was", () => {
  const data = pack(PINNED_ROWS);
  expect([data[0], inflateSync(data.subarray(1))]).toEqual([1, PINNED_BODY]);
  expect(unpack("7", Buffer.concat([hex("01"), deflateSync(PINNED_BODY)]), hash)).toEqual(PINNED_ROWS);
});

test("a pack of a later version, or a damaged one, is an error", () => {
  const data = pack(PINNED_ROWS);
  expect(() => unpack("7", data.with(0, 2), hash)).toThrow("needs a newer apnk");
  expect(() => unpack("7", data.with(20, data[20] ^ 1), hash)).toThrow();
});

test("any rows come back as they were", () => {
  const address = fc.option(fc.integer({ min: 0, max: 65_535 }));
  const time = fc.integer({ min: 0, max: 0xffff_ffff }).map((seconds) => seconds + 1_262_304_000);
  const position = fc.record({
    time,
    fromMemory: fc.boolean(),
    source: fc.nat(20),
    cell: fc.constant(Buffer.alloc(10, 1)),
  });
  const subrecord = fc.oneof(
    position.map(wire.position),
    fc.uint8Array().map((body) => wire.subrecord(200, body)),
  );
  const stored = fc.record({
    head: fc.record({ rn: fc.nat(65_535), evid: fc.nat(), time }, { requiredKeys: ["rn"] }),
    subrecords: fc.array(subrecord, { maxLength: 3 }),
    receivedAtMs: fc.integer({ min: 0, max: 2 ** 42 }),
    cameFrom: address,
    home: address,
    protocolVersion: fc.constantFrom(1, 2),
  });
  const property = fc.property(fc.array(stored, { minLength: 1 }), (records) => {
    const rows = records.flatMap((each) => rowsOf(wire.record(each.head, ...each.subrecords), each));
    expect(unpack("7", pack(rows), hash)).toEqual(rows);
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

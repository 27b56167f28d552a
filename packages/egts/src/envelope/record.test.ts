import { expect, it } from "vitest";
import { hex } from "../fixtures/bytes.ts";
import { faultOf } from "../fixtures/fault.ts";
import { NEW_YEAR, NEW_YEAR_HEX } from "../fixtures/sample.ts";
import { scanRecords, scanSubrecords, writeRecord } from "./record.ts";

const head = { rn: 0x0201, sourceService: 2, recipientService: 10 };

it.each([
  ["no optional field", 1, "80", { flags: 0x80 }],
  ["an OID above 2^31", 1, "41 ffffffff", { flags: 0x41, oid: 4_294_967_295 }],
  ["an EVID and a time", 1, `06 09000000 ${NEW_YEAR_HEX}`, { flags: 6, evid: 9, time: NEW_YEAR }],
  [
    "every field in version 02",
    2,
    `3f 0100000000000080 09000000 ${NEW_YEAR_HEX}`,
    { flags: 0x3f, oid: 2n ** 63n + 1n, evid: 9, time: NEW_YEAR },
  ],
])("reads and writes a record with %s", (_, version, middle, fields) => {
  const bytes = hex(`0300 0102 ${middle} 02 0a 0f0000`);
  const end = bytes.length;
  expect(scanRecords(bytes, 0, end, version)).toEqual([
    { ...head, ...fields, start: 0, dataStart: end - 3, end },
  ]);
  // The presence bits are given upside down, as they must follow the fields and not the caller.
  expect(writeRecord({ ...head, ...fields, flags: fields.flags ^ 7 }, hex("0f0000"), version)).toEqual(bytes);
});

it("takes an OID as a number or a bigint, if the version has room for it", () => {
  const write = (oid, version) => writeRecord({ ...head, flags: 0, oid }, hex(""), version);
  expect(write(5n, 1)).toEqual(write(5, 1));
  expect(write(2 ** 32, 2)).toEqual(write(2n ** 32n, 2));
  expect(() => write(2n ** 32n, 1)).toThrow(/^oid .* in version 01/);
});

it("scans only between the bounds, empty records and subrecords included", () => {
  const bytes = hex("ee 0000 0100 00 0202 0700 0200 00 0202 100000 110100aa ee");
  expect(scanRecords(bytes, 1, 22, 1).map(({ rn, start, end }) => [rn, start, end])).toEqual([
    [1, 1, 8],
    [2, 8, 22],
  ]);
  expect(scanSubrecords(bytes, 15, 22)).toEqual([
    { type: 16, start: 15, dataStart: 18, end: 18 },
    { type: 17, start: 18, dataStart: 21, end: 22 },
  ]);
});

it.each([
  ["part of a header", "0000 0200 00 02"],
  ["a header without its OID", "0000 0200 01 0202"],
  ["data that is not there", "0100 0200 00 0202"],
])("refuses a record with %s", (_, second) => {
  const bytes = hex(`0000 0100 00 0202 ${second} ffffffff`);
  expect(faultOf(() => scanRecords(bytes, 0, bytes.length - 4, 1))).toMatchObject({ code: 132, offset: 7 });
});

it.each(["1000", "100200 aa"])("refuses the cut subrecord %s", (second) => {
  const bytes = hex(`0f0000 ${second} ffff`);
  expect(faultOf(() => scanSubrecords(bytes, 0, bytes.length - 2))).toMatchObject({ code: 132, offset: 3 });
});

it("refuses bounds beyond the bytes", () => {
  expect(faultOf(() => scanRecords(hex(""), 0, 7, 1))).toMatchObject({ code: 132 });
  expect(faultOf(() => scanSubrecords(hex(""), 0, 3))).toMatchObject({ code: 132 });
});

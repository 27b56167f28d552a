import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { hex, subrecordHex, toHex } from "../fixtures/bytes.ts";
import { faultOf } from "../fixtures/fault.ts";
import { NEW_YEAR, NEW_YEAR_HEX } from "../fixtures/sample.ts";
import { decodeSubrecord } from "../index.ts";
import { canonicalPosition, convertSubrecords, peekPosition } from "./position.ts";
import { scanSubrecords } from "./record.ts";

const CELL = "63e803 701e0000 0102 1f";
const NO_CELL = "00".repeat(10);
const position = (flags, cell = "") =>
  subrecordHex(16, `${NEW_YEAR_HEX} aaaaaaaa 33333333 ${flags} 6d02 2c 40e201 81 0d ${cell} 960000 0500`);
const spanOf = (bytes) => scanSubrecords(bytes, 0, bytes.length)[0];

describe("peekPosition", () => {
  it("reads the fields that storage needs", () => {
    const bytes = hex(position("c1"));
    expect(peekPosition(bytes, spanOf(bytes), 1)).toEqual({
      time: NEW_YEAR,
      valid: true,
      source: 13,
      latitude: 60,
      longitude: -36,
    });
  });

  it("agrees with the typed decoder on any bytes", () => {
    const bodies = fc.uint8Array({ minLength: 18, maxLength: 38, size: "max" });
    const property = fc.property(bodies, fc.constantFrom(1, 2), (body, version) => {
      const bytes = hex(subrecordHex(16, toHex(body)));
      const decoded = decodeSubrecord(bytes, spanOf(bytes), 2, version);
      const peek = () => peekPosition(bytes, spanOf(bytes), version);
      if (decoded.kind === "malformed") expect(faultOf(peek)).toMatchObject({ code: 132 });
      else expect(decoded).toMatchObject(peek());
    });
    fc.assert(property, { seed: 285, numRuns: 1000 });
  });
});

describe("canonicalPosition", () => {
  it("gives one form to a point that is live, from memory or in version 02", () => {
    const live = hex(position("81"));
    const fromMemory = Buffer.from(position("89"), "hex");
    expect(canonicalPosition(live, 1)).toBe(live);
    expect(canonicalPosition(fromMemory, 1)).toEqual(live);
    expect(canonicalPosition(hex(position("89", CELL)), 2)).toEqual(live);
    expect(toHex(fromMemory)).toBe(position("89"));
  });

  it("leaves one that is cut short", () => {
    const short = hex(position("89"));
    expect(canonicalPosition(short, 2)).toBe(short);
  });
});

describe("convertSubrecords", () => {
  const other = subrecordHex(17, "08 0e");
  const short = subrecordHex(16, "0102");
  const data = (cell) => hex(other + position("81", cell) + short + position("89", cell) + other);

  it("adds and strips the cell fields of each whole position", () => {
    expect(convertSubrecords(data(""), 1, 2)).toEqual(data(NO_CELL));
    expect(convertSubrecords(data(CELL), 2, 1)).toEqual(data(""));
    expect(convertSubrecords(data(CELL), 2, 2)).toEqual(data(CELL));
  });

  it("refuses to outgrow a record", () => {
    expect(faultOf(() => convertSubrecords(hex(position("81").repeat(2000)), 1, 2))).toMatchObject({
      code: 139,
    });
  });
});

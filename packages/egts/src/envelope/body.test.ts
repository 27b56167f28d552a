import { expect, it } from "vitest";
import { frame, hex } from "../fixtures/bytes.ts";
import { faultOf } from "../fixtures/fault.ts";
import { readBody } from "./body.ts";
import { readHeader } from "./header.ts";

const packet = (flags, type, data) => frame(data, `01 00 ${flags} 0b 00`, `0700 ${type}`);
const read = (bytes) => readBody(bytes, readHeader(bytes));
const withBadCrc = (bytes) => bytes.with(-1, bytes.at(-1) ^ 1);

it("finds the records of each type of packet", () => {
  expect(read(packet("00", "01", "aabb"))).toEqual({ recordsStart: 11, recordsEnd: 13 });
  expect(read(packet("00", "00", "3412 8a aabb"))).toEqual({
    response: { rpid: 0x1234, result: 138 },
    recordsStart: 14,
    recordsEnd: 16,
  });
  expect(read(packet("00", "02", "0200 5152 aabb"))).toEqual({
    signature: hex("5152"),
    recordsStart: 15,
    recordsEnd: 17,
  });
});

it("accepts a packet with no data before any other check", () => {
  expect(read(packet("0c", "09", ""))).toEqual({ recordsStart: 11, recordsEnd: 11 });
});

it.each([
  ["a wrong checksum first", withBadCrc(packet("0c", "09", "aa")), 138, 12],
  ["then encryption", packet("0c", "09", "aa"), 129, 2],
  ["then compression", packet("04", "09", "aa"), 132, 2],
  ["then an unknown type", packet("00", "09", "aa"), 133, 9],
  ["a response with no result", packet("00", "00", "0100"), 132, 11],
  ["half a signature length", packet("00", "02", "00"), 132, 11],
  ["a signature longer than the packet", packet("00", "02", "0200 51"), 132, 11],
  ["a packet that is cut short", packet("00", "01", "aabb").subarray(0, 14), 139, 14],
])("refuses: %s", (_, bytes, code, offset) => {
  expect(faultOf(() => read(bytes))).toMatchObject({ code, offset });
});

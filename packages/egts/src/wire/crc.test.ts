import fc from "fast-check";
import { expect, it } from "vitest";
import { ascii, bitwiseCrc, hex } from "../fixtures/bytes.ts";
import { crc8, crc16 } from "./crc.ts";

it("gives the published check values", () => {
  expect(crc8(hex(ascii("123456789")))).toBe(0xf7);
  expect(crc16(hex(ascii("123456789")))).toBe(0x29b1);
});

it("agrees with a bit-by-bit CRC on any part of any bytes", () => {
  const property = fc.property(
    fc.uint8Array({ maxLength: 80, size: "max" }),
    fc.nat(9),
    fc.nat(9),
    (bytes, start, cut) => {
      const end = Math.max(0, bytes.length - cut);
      expect(crc8(bytes, start, end)).toBe(bitwiseCrc(bytes.subarray(start, end), 8));
      expect(crc16(bytes, start, end)).toBe(bitwiseCrc(bytes.subarray(start, end), 16));
    },
  );
  fc.assert(property, { seed: 285, numRuns: 500 });
});

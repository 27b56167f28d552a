import { expect, it } from "vitest";
import { decodeCp1251, encodeCp1251 } from "./cp1251.ts";

const everyByte = Uint8Array.from({ length: 256 }, (_, byte) => byte);

it("reads every byte as the platform's own decoder does", () => {
  expect(decodeCp1251(everyByte)).toBe(new TextDecoder("windows-1251").decode(everyByte));
});

it("writes every byte back", () => {
  expect(encodeCp1251(decodeCp1251(everyByte))).toEqual(everyByte);
});

it("refuses a character it lacks, without quoting the text", () => {
  expect(() => encodeCp1251("abé", "password")).toThrow(
    /^password has a character that CP-1251 lacks, at position 3$/,
  );
});

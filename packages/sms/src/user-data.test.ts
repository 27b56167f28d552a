import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { combineParts, joinParts } from "./assemble.ts";
import { concatenationOf, readUserData, splitMessage, writeUserData } from "./user-data.ts";

const placeOf = (hex) => concatenationOf(readUserData(Buffer.from(hex, "hex"), true));

describe("concatenation", () => {
  it.each([
    [140, 1],
    [141, 2],
    [268, 2],
    [269, 3],
    [34_170, 255],
  ])("sends %i bytes in %i", (size, count) => {
    expect(splitMessage(Buffer.alloc(size), 1)).toHaveLength(count);
  });

  it("refuses a byte more than the standard allows", () => {
    expect(() => splitMessage(Buffer.alloc(34_171), 1)).toThrow("at most 34170");
  });

  it("writes the header of table 11", () => {
    const [, last] = splitMessage(Buffer.alloc(141, 0xaa), 0x12a);
    expect(writeUserData(last).toString("hex")).toBe(`0500032a0202${"aa".repeat(7)}`);
  });

  it("reads 16-bit references, among other elements", () => {
    expect(placeOf("0a01028000080412340302ff")).toEqual({ reference: 0x1234, total: 3, number: 2 });
  });

  it.each(["0500032a0200", "0500032a0203", "0500032a0000", "0400022a02"])(
    "ignores the element in %s",
    (hex) => {
      expect(placeOf(hex)).toBeUndefined();
    },
  );

  it("joins parts in any order, and only when all are there", () => {
    const message = fc.uint8Array({ minLength: 141, maxLength: 2000, size: "max" });
    const property = fc.property(message, fc.gen(), (bytes, draw) => {
      const parts = splitMessage(bytes, 9).map((part) => ({ ...concatenationOf(part), data: part.data }));
      const shuffled = draw(fc.shuffledSubarray, parts, { minLength: parts.length });
      expect(combineParts(shuffled, parts.length).map(joinParts)).toEqual([Buffer.from(bytes)]);
      expect(combineParts(shuffled.slice(1), parts.length)).toEqual([]);
    });
    fc.assert(property, { seed: 285, numRuns: 50 });
  });

  it("offers each mixture of a reused reference, or only the newest and the oldest if there are many", () => {
    const parts = (total) =>
      ["a", "b"].flatMap((letter) =>
        Array.from({ length: total }, (_, index) => ({ number: index + 1, data: Buffer.from(letter) })),
      );
    const offered = (total) => combineParts(parts(total), total).map((each) => String(joinParts(each)));
    expect(offered(2)).toEqual(["bb", "ba", "ab", "aa"]);
    expect(offered(6)).toEqual(["bbbbbb", "aaaaaa"]);
  });
});

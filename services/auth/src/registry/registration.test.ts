import { describe, expect, it } from "vitest";
import { aliasesAfter, checkRegistration } from "./registration.ts";

const request = (fields) => ({ unitId: "1", addAliases: [], removeAliases: [], ...fields });
const refusal = (text) =>
  expect.objectContaining({ status: "INVALID_ARGUMENT", message: expect.stringContaining(text) });

describe("a registration", () => {
  it("may be as long as the limits, and in Cyrillic", () => {
    const longest = request({ unitId: "9".repeat(20), name: "я".repeat(200), password: "ё".repeat(32) });
    expect(() => checkRegistration(longest)).not.toThrow();
  });

  it.for([
    [{ unitId: "bus" }, "is not a unit id"],
    [{ unitId: "1\n" }, "is not a unit id"],
    [{ unitId: "9".repeat(21) }, "is not a unit id"],
    [{ unitId: "000" }, "0 means no id"],
    [{ addAliases: ["0"] }, "0 means no id"],
    [{ removeAliases: ["-1"] }, "is not a unit id"],
    [{ name: "n".repeat(201) }, "longer than 200"],
    [{ name: "a\0" }, "control character"],
    [{ group: "north " }, "stray spaces"],
    [{ group: "nor\u200bth" }, "invisible characters"],
    [{ group: "g".repeat(101) }, "1 to 100 characters"],
    [{ password: "p".repeat(33) }, "longer than 32"],
    [{ password: "a\0b" }, "cannot send"],
    [{ password: "naïve" }, "cannot send"],
  ])("with %j is refused", ([fields, cause]) => {
    expect(() => checkRegistration(request(fields))).toThrow(refusal(cause));
  });

  it("adds and removes aliases, with no repeat and never the unit's own id", () => {
    const change = request({ addAliases: ["1", "3", "4", "4"], removeAliases: ["2", "9"] });
    expect(aliasesAfter(change, ["2", "3"])).toEqual(["3", "4"]);
  });

  it("leaves a unit with 16 aliases at most", () => {
    const full = Array.from({ length: 16 }, (_, index) => String(100 + index));
    expect(aliasesAfter(request({ addAliases: ["2"], removeAliases: ["100"] }), full)).toHaveLength(16);
    expect(() => aliasesAfter(request({ addAliases: ["2"] }), full)).toThrow(refusal("at most 16"));
  });
});

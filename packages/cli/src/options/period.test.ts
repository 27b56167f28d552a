import { expect, test } from "vitest";
import { parsePeriod } from "./period.ts";

const NOW_MS = Date.parse("2026-03-10T12:00:00Z");

test.each([
  ["90s", "2026-03-10T11:58:30Z"],
  ["15m", "2026-03-10T11:45:00Z"],
  ["2h", "2026-03-10T10:00:00Z"],
  ["7d", "2026-03-03T12:00:00Z"],
  ["2026-01-31T12:30+03:00", "2026-01-31T09:30:00Z"],
  ["2026-01-31T12:30:15Z", "2026-01-31T12:30:15Z"],
])("reads %s", (from, utc) => {
  expect(parsePeriod({ from }, NOW_MS)).toEqual({ from: new Date(utc), to: undefined });
});

test("a date at both ends is that whole day", () => {
  expect(parsePeriod({ from: "2026-01-31", to: "2026-01-31" }, NOW_MS)).toEqual({
    from: new Date("2026-01-31T00:00:00Z"),
    to: new Date("2026-01-31T23:59:59.999Z"),
  });
});

test.each(["", "2", "2y", "yesterday", "2026-02-30", "31.01.2026", "2026-01-31T12:30:00"])(
  "refuses %j",
  (to) => {
    expect(() => parsePeriod({ to }, NOW_MS)).toThrow("--to must be");
  },
);

test("refuses a period that ends before it starts", () => {
  expect(() => parsePeriod({ from: "1h", to: "2h" }, NOW_MS)).toThrow("is later than --to");
});

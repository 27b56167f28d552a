import fc from "fast-check";
import { expect, test } from "vitest";
import { Output } from "./output.ts";

function textOf(value) {
  const output = new Output();
  output.number(value);
  return output.bytes.toString("latin1", 0, output.length);
}

test("a number with few decimal places reads back as itself", () => {
  const decimals = fc
    .tuple(fc.integer({ min: -100, max: 2e7 }), fc.nat(999_999_999), fc.integer({ min: 1, max: 9 }))
    .map(([whole, fraction, places]) =>
      Number(`${whole}.${String(fraction).padStart(9, "0").slice(0, places)}`),
    );
  fc.assert(
    fc.property(
      decimals,
      (value) => textOf(value) === String(value) || (value < 1e-6 && JSON.parse(textOf(value)) === value),
    ),
    { seed: 285, numRuns: 5000 },
  );
});

test("zeros are dropped only from the end of a fraction", () => {
  expect([100.5, 0.00000001, 10.01, 9_999_999.99999999, 100].map(textOf)).toEqual([
    "100.5",
    "0.00000001",
    "10.01",
    "9999999.99999999",
    "100",
  ]);
});

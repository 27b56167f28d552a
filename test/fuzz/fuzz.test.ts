import { expect, it } from "vitest";
import { fuzzRound } from "./fuzz.ts";
import { makeTargets } from "./targets.ts";

const targets = makeTargets();

it.each(Object.keys(targets))("%s takes some damaged inputs, refuses others, and fails on none", (name) => {
  const { accepted, refused, fault } = fuzzRound(targets[name], 1);

  expect(fault).toBeUndefined();
  expect(Math.min(accepted, refused)).toBeGreaterThan(50);
});

it("reports an error of another kind, with the input", () => {
  const careless = { ...targets.msd, run: (input) => input.readUInt32LE(20) };

  expect(fuzzRound(careless, 1).fault).toMatch(/^[\da-f]*\nRangeError/);
});

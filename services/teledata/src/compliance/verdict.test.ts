import fc from "fast-check";
import { expect, test } from "vitest";
import { Tally } from "../feeds/tally.ts";
import { judge } from "./verdict.ts";

test("the late are counted exactly, and a percentile is never under the true one nor far over it", () => {
  const delayMs = fc.oneof(fc.nat(2000), fc.nat(10_000_000), fc.constantFrom(60_000, 60_001));
  const property = fc.property(fc.array(delayMs, { minLength: 1, size: "medium" }), (delaysMs) => {
    const tally = new Tally();
    for (const answeredAtMs of delaysMs) tally.add(0, answeredAtMs, true);
    const { delivered, late, delays } = judge(
      tally.take().sort((left, right) => left.bin - right.bin),
      0,
    );
    expect([delivered, late]).toEqual([delaysMs.length, delaysMs.filter((each) => each > 60_000).length]);

    const sorted = delaysMs.toSorted((left, right) => left - right);
    for (const [percent, given] of [
      [50, delays.p50Seconds],
      [95, delays.p95Seconds],
      [100, delays.maxSeconds],
    ]) {
      const exact = sorted[Math.ceil((sorted.length * percent) / 100) - 1] / 1000;
      expect(given).toBeGreaterThanOrEqual(exact);
      expect(given).toBeLessThanOrEqual(Math.max(exact * 1.42, 0.12));
    }
  });
  fc.assert(property, { seed: 1 });
});

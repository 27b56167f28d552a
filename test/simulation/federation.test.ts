import { expect, it } from "vitest";
import { simulate } from "./simulate.ts";

// The seed's remainder picks the shape: distributed peers, routed, star, equal peers, master and slave.
const RUNS = [
  { seed: 5, nodes: 50 },
  { seed: 6, nodes: 50 },
  { seed: 7, nodes: 12 },
  { seed: 8, nodes: 5 },
  { seed: 9, nodes: 7 },
  { seed: 10, nodes: 6 },
  { seed: 11, nodes: 9 },
];

it.each(RUNS)(
  "keeps each confirmed record once where it belongs, and falls silent: seed $seed, $nodes nodes",
  async ({ seed, nodes }) => {
    const report = await simulate(seed, nodes);

    expect(
      report.violations.slice(0, 10),
      `repeat it with make simulation ARGS="${seed} 1 ${nodes}"`,
    ).toEqual([]);
    expect(report.confirmed).toBeGreaterThan(250);
    expect(report.copies).toBeGreaterThan(report.confirmed);
  },
  180_000,
);

it("does the very same again from the same seed", async () => {
  expect(await simulate(16, 4)).toEqual(await simulate(16, 4));
});

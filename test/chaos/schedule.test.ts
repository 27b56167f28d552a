import { expect, it } from "vitest";
import { allKinds, planFaults } from "./schedule.ts";

const KINDS = allKinds(true);

it("plans the same faults from the same seed, and others from another", () => {
  expect(planFaults(7, 100, KINDS)).toEqual(planFaults(7, 100, KINDS));
  expect(planFaults(7, 100, KINDS)).not.toEqual(planFaults(8, 100, KINDS));
});

it("deals every kind equally often", () => {
  const names = (kinds) => kinds.map(({ action, target }) => `${action} ${target}`).sort();

  expect(names(planFaults(7, 2 * KINDS.length, KINDS))).toEqual(names([...KINDS, ...KINDS]));
});

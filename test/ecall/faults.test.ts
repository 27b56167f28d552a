import { expect, test } from "vitest";
import { runFaults } from "./faults/run.ts";

test("every call is accepted under one card id while the gateway fails and ecall is killed", async () => {
  const report = await runFaults({ calls: 200, kills: 1 });
  expect(report).toMatchObject({ acceptedOnce: 200, cardsAtNode: 200, lost: [], doubled: [] });
  expect(report.redelivered).toBeGreaterThan(0);
}, 120_000);

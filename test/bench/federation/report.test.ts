import { describe, expect, it } from "vitest";
import { drainLines, liveLines, priorityLines } from "./report.ts";

describe("the federation benchmark's verdicts", () => {
  const delays = (late: number) => [...Array(1000 - late).fill(1000), ...Array(late).fill(1001)];
  const round = (drainedPerSecond: number) => ({ records: 1, ingestedPerSecond: 100, drainedPerSecond });

  it.each([
    ["met", "one live record in 1,000 late", liveLines(delays(1))],
    ["MISSED", "two late", liveLines(delays(2))],
    ["met", "a median drain of a half", drainLines([10, 50, 60].map(round))],
    ["MISSED", "one just under", drainLines([10, 49, 600].map(round))],
    ["met", "every alarm in time", priorityLines({ delaysMs: delays(0), lineUse: 0.99 })],
    ["MISSED", "one alarm late", priorityLines({ delaysMs: delays(1), lineUse: 0.99 })],
    ["MISSED", "a line that was not full", priorityLines({ delaysMs: delays(0), lineUse: 0.8 })],
  ])("are %s for %s", (verdict, _, lines) => {
    expect(lines.at(-1).split(": ").at(-1)).toBe(verdict);
  });
});

import { expect, it } from "vitest";
import { Pipeline } from "./pipeline.ts";

it("a pipeline never moves the cursor past a shipment that is still under way", () => {
  const cursors = [];
  const pipeline = new Pipeline(3, (upTo) => cursors.push(upTo));
  const [first, second, third] = [10, 20, 30].map((upTo) => pipeline.start(upTo));
  pipeline.finish(second);
  expect([cursors, pipeline.isFull]).toEqual([[], true]);
  pipeline.finish(first);
  expect([cursors, pipeline.isFull, pipeline.last]).toEqual([[10, 20], false, third]);
});

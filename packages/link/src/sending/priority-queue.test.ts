import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { PriorityQueue } from "./priority-queue.ts";

/** Sixteen turns of aging, and at most two for each other lane that ages meanwhile. */
const LONGEST_WAIT = 20;

function filledWith(priorities) {
  const queue = new PriorityQueue();
  const items = priorities.map((priority, serial) => ({ priority, serial }));
  for (const item of items) queue.push(item.priority, item);
  return { queue, items };
}

const drain = (queue) => Array.from({ length: queue.size }, () => queue.shift());
const byPriority = (items) => items.toSorted((a, b) => a.priority - b.priority);

describe("PriorityQueue", () => {
  it("gives higher priorities first, and equal ones as they came", () => {
    const property = fc.property(fc.array(fc.nat(3), { maxLength: 16, size: "max" }), (priorities) => {
      const { queue, items } = filledWith(priorities);
      expect(drain(queue)).toEqual(byPriority(items));
      expect([queue.size, queue.peek(), queue.shift()]).toEqual([0, undefined, undefined]);
    });
    fc.assert(property, { seed: 285 });
  });

  it("loses nothing, keeps each lane in order and starves none, under any mix of pushes and shifts", () => {
    const steps = fc.array(fc.constantFrom(0, 0, 0, 0, 1, 2, 3, "shift", "shift", "shift", "shift"), {
      maxLength: 400,
      size: "max",
    });
    const property = fc.property(steps, (plan) => {
      const queue = new PriorityQueue();
      const lanes = [0, 1, 2, 3].map(() => ({ items: [], waited: 0 }));
      for (const [serial, step] of plan.entries()) {
        if (step !== "shift") {
          queue.push(step, serial);
          lanes[step].items.push(serial);
        } else if (queue.size > 0) {
          const [peeked, item] = [queue.peek(), queue.shift()];
          const served = lanes[plan[item]];
          expect([peeked, item]).toEqual([item, served.items.shift()]);
          for (const lane of lanes)
            lane.waited = lane === served || lane.items.length === 0 ? 0 : lane.waited + 1;
          expect(Math.max(...lanes.slice(1).map(({ waited }) => waited))).toBeLessThanOrEqual(LONGEST_WAIT);
        }
      }
      expect(queue.size).toBe(lanes.flatMap(({ items }) => items).length);
    });
    fc.assert(property, { seed: 285, numRuns: 50, endOnFailure: true });
  });

  it("gives most turns to the highest lane while lower ones wait", () => {
    const { queue } = filledWith([...new Array(200).fill(3), ...new Array(200).fill(0)]);
    const lowTurns = drain(queue)
      .slice(0, 170)
      .filter(({ priority }) => priority === 3);
    expect(lowTurns).toHaveLength(10);
  });

  it("takes out what matches, and leaves the rest in order", () => {
    const { queue, items } = filledWith([0, 3, 0, 1, 3, 0, 2, 1, 0, 0]);
    const rest = byPriority(items).slice(1);
    const isOdd = ({ serial }) => serial % 2 === 1;
    queue.shift();

    expect(queue.extract(isOdd)).toEqual(rest.filter(isOdd));
    expect(drain(queue)).toEqual(rest.filter((item) => !isOdd(item)));
  });
});

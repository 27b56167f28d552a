import fc from "fast-check";
import { expect, it } from "vitest";
import { gather } from "./clusters.ts";

it("puts each item in one cluster, and no cluster on top of another", () => {
  const spot = fc.record({ x: fc.integer({ min: -40, max: 300 }), y: fc.integer({ min: -40, max: 300 }) });
  fc.assert(
    fc.property(fc.array(spot, { maxLength: 60, size: "max" }), spot, (items, origin) => {
      const clusters = gather(items, origin);
      const gathered = clusters.flatMap((cluster) => cluster.items);
      expect([gathered.length, new Set(gathered).size]).toEqual([items.length, items.length]);
      const touches = (one) =>
        clusters.some((other) => other !== one && Math.hypot(other.x - one.x, other.y - one.y) < 32);
      expect(clusters.filter(touches)).toEqual([]);
    }),
    { seed: 1 },
  );
});

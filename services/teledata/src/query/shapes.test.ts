import fc from "fast-check";
import { expect, test } from "vitest";
import { shapeOf } from "./shapes.ts";

const corners = (...pairs) => pairs.map(([latitude, longitude]) => ({ latitude, longitude }));
const holds = (area, latitude, longitude) =>
  shapeOf({ polygon: [], ...area }).contains({ latitude, longitude });

test("a circle is measured on the sphere: Saint Petersburg is 633 km from Moscow", () => {
  const circle = (radiusM) => ({ circle: { latitude: 55.7558, longitude: 37.6173, radiusM } });
  expect([holds(circle(632_000), 59.9343, 30.3351), holds(circle(634_000), 59.9343, 30.3351)]).toEqual([
    false,
    true,
  ]);
});

test("a polygon may be concave, and closed or not", () => {
  const letterU = corners([0, 0], [3, 0], [3, 1], [1, 1], [1, 2], [3, 2], [3, 3], [0, 3]);
  for (const polygon of [letterU, [...letterU, letterU[0]]]) {
    expect([0.5, 1.5, 2.5, 3.5].map((longitude) => holds({ polygon }, 2, longitude))).toEqual([
      true,
      false,
      true,
      false,
    ]);
  }
});

test("a polygon round a pole is refused", () => {
  expect(() => shapeOf({ polygon: corners([80, 0], [80, 120], [80, -120]) })).toThrow("round the Earth");
});

test("the bounds of a shape hold all of it, also by the poles and the 180th meridian", () => {
  const degrees = (most) => fc.integer({ min: -most * 7, max: most * 7 }).map((sevenths) => sevenths / 7);
  const wrap = (longitude) => ((longitude + 540) % 360) - 180;
  let inside = 0;
  const property = fc.property(
    fc.record({ latitude: degrees(90), longitude: degrees(180) }),
    fc.array(fc.tuple(degrees(30), degrees(80)), { minLength: 3 }),
    fc.integer({ min: 100_000, max: 12_000_000 }),
    (centre, offsets, radiusM) => {
      const near = ([north, east]) => ({
        latitude: Math.max(-90, Math.min(90, centre.latitude + north)),
        longitude: wrap(centre.longitude + east),
      });
      const points = offsets.map(([north, east]) => near([north * 0.51, east * 0.51]));
      for (const area of [{ circle: { ...centre, radiusM }, polygon: [] }, { polygon: offsets.map(near) }]) {
        const { bounds, contains } = shapeOf(area);
        for (const point of points.filter(contains)) {
          expect(holds({ box: bounds }, point.latitude, point.longitude)).toBe(true);
          inside++;
        }
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
  expect(inside).toBeGreaterThan(1000);
});

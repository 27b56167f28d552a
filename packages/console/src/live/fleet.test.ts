import fc from "fast-check";
import { expect, it } from "vitest";
import { project } from "../map/mercator.ts";
import { Fleet, placeAt, statusOf } from "./fleet.ts";

const at = (seconds: number) => new Date(seconds * 1000).toISOString();
const fix = (seconds: number, changes: object = {}) => ({
  unitId: "1",
  time: at(seconds),
  receivedAt: at(seconds),
  latitude: 0,
  longitude: 0,
  speedKmh: 20,
  valid: true,
  badClock: false,
  alarm: "ALARM_UNSPECIFIED",
  ...changes,
});

it("keeps the newest valid position with a sound time, in whatever order they come", () => {
  const point = fc.record({
    seconds: fc.integer({ min: 1, max: 1000 }),
    valid: fc.boolean(),
    badClock: fc.boolean(),
  });
  fc.assert(
    fc.property(fc.array(point), (points) => {
      const fleet = new Fleet({});
      for (const { seconds, ...flags } of points) fleet.take(fix(seconds, flags), 0);
      const sound = points
        .filter(({ valid, badClock }) => valid && !badClock)
        .map(({ seconds }) => seconds * 1000);
      expect(fleet.member("1").motion?.timeMs ?? 0).toBe(Math.max(0, ...sound));
    }),
    { seed: 1 },
  );
});

it("glides to a new point, but not the long way round the world, and falls silent", () => {
  const fleet = new Fleet({});
  const member = fleet.member("1");
  fleet.take(fix(100), 100_000);
  fleet.take(fix(104, { longitude: 90 }), 104_000);
  expect([104_000, 106_000, 200_000].map((nowMs) => placeAt(member.motion, nowMs).x)).toEqual([
    0.5, 0.625, 0.75,
  ]);
  fleet.take(fix(200, { longitude: -170 }), 200_000);
  expect(placeAt(member.motion, 200_001)).toEqual(project({ latitude: 0, longitude: -170 }));
  expect([800_000, 800_001].map((nowMs) => statusOf(member, nowMs))).toEqual(["moving", "silent"]);
});

it("raises an alarm even without a fix or a clock, and again only for a newer one", () => {
  const fleet = new Fleet({});
  const panic = (seconds: number) =>
    fix(seconds, { alarm: "ALARM_PANIC_BUTTON", valid: false, badClock: true, time: at(1) });
  fleet.take(panic(100), 0);
  fleet.take(fix(101), 0);
  expect(fleet.alarmed()).toHaveLength(1);
  fleet.acknowledge(fleet.member("1"));
  fleet.take(panic(100), 0);
  expect(fleet.alarmed()).toEqual([]);
  fleet.take(panic(102), 0);
  expect(fleet.alarmed()).toHaveLength(1);
});

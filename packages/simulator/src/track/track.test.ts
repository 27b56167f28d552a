import { encodeSubrecords } from "@apnk/egts";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readSample } from "./sensors.ts";
import { Vehicle } from "./vehicle.ts";

const NOON_MS = Date.UTC(2026, 5, 1, 12);
const HOUR_SECONDS = 3600;
const seeds = fc.nat(0xffff_ffff);
const radians = (degrees) => (degrees * Math.PI) / 180;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const angleBetween = (left, right) => Math.abs(((left - right + 540) % 360) - 180);

function stepBetween(from, to) {
  const northM = radians(to.latitude - from.latitude) * 6_371_000;
  const eastM = radians(to.longitude - from.longitude) * 6_371_000 * Math.cos(radians(from.latitude));
  return {
    from,
    to,
    metres: Math.hypot(northM, eastM),
    bearing: (Math.atan2(eastM, northM) * 180) / Math.PI,
  };
}

function drive(seed, count, everySeconds = 1) {
  const vehicle = new Vehicle(seed);
  return Array.from({ length: count }, (_, index) => {
    const timeMs = NOON_MS + index * everySeconds * 1000;
    return { timeMs, state: vehicle.stateAt(timeMs), isPanicPressed: false };
  });
}

function stepsOf(samples) {
  return samples.slice(1).map(({ state }, index) => stepBetween(samples[index].state, state));
}

function forSeeds(check) {
  fc.assert(fc.property(seeds, check), { seed: 285, numRuns: 15 });
}

describe("a vehicle", () => {
  it("moves as its speed, course and odometer say, within what a vehicle can do", () => {
    forSeeds((seed) => {
      const steps = stepsOf(drive(seed, 2 * HOUR_SECONDS));
      const worst = (measure) => Math.max(...steps.map(measure));
      expect(worst(({ to }) => to.speedKmh)).toBeLessThan(85);
      expect(worst(({ from, to }) => Math.abs(to.speedKmh - from.speedKmh) / 3.6)).toBeLessThan(2);
      // A step across a corner is shorter than the way round it.
      expect(
        worst(({ from, to, metres }) => Math.abs(metres - (from.speedKmh + to.speedKmh) / 7.2)),
      ).toBeLessThan(2);
      expect(worst(({ from, to }) => angleBetween(from.course, to.course))).toBeLessThan(40);
      expect(
        worst(({ to, metres, bearing }) => (metres > 10 ? angleBetween(to.course, bearing) : 0)),
      ).toBeLessThan(5);

      const odometerM = (steps.at(-1).to.odometerKm - steps[0].from.odometerKm) * 1000;
      expect(sum(steps.map(({ metres }) => metres)) / odometerM).toBeCloseTo(1, 1);
    });
  });

  it("drives, turns, waits at lights and parks with the ignition off, in Russia", () => {
    forSeeds((seed) => {
      const steps = stepsOf(drive(seed, 2 * HOUR_SECONDS));
      const share = (matches) => steps.filter(matches).length / steps.length;
      expect(share(({ to }) => to.speedKmh > 0)).toBeGreaterThan(0.5);
      expect(share(({ from, to }) => angleBetween(from.course, to.course) > 10)).toBeGreaterThan(0.01);
      expect(share(({ to }) => to.speedKmh === 0 && to.ignition)).toBeGreaterThan(0.04);
      expect(share(({ to }) => !to.ignition)).toBeGreaterThan(0.04);
      expect(share(({ to, metres }) => !to.ignition && metres > 0)).toBe(0);
      const { latitude, longitude } = steps[0].to;
      expect(latitude > 44 && latitude < 61 && longitude > 30 && longitude < 84).toBe(true);
    });
  });

  it("burns fuel by the kilometre, and fills up at a standstill before the tank is empty", () => {
    const { tankLitres, litresPerKm } = new Vehicle(7).model;
    const steps = stepsOf(drive(7, 72 * 120, 30));
    const fills = steps.filter(({ from, to }) => to.fuelLitres > from.fuelLitres);
    expect(fills.length).toBeGreaterThan(0);
    for (const { to } of fills) expect([to.speedKmh, to.fuelLitres]).toEqual([0, tankLitres]);
    expect(Math.min(...steps.map(({ to }) => to.fuelLitres))).toBeGreaterThan(0.15 * tankLitres);
    const errors = steps
      .filter((step) => !fills.includes(step))
      .map(
        ({ from, to }) => from.fuelLitres - to.fuelLitres - (to.odometerKm - from.odometerKm) * litresPerKm,
      );
    expect(Math.max(...errors.map(Math.abs))).toBeLessThan(0.001);
  });

  it("is in the same state at a moment however it got there, and another seed is elsewhere", () => {
    const { timeMs, state } = drive(7, 5000).at(-1);
    expect(new Vehicle(7).stateAt(timeMs)).toEqual(state);
    expect(stepBetween(new Vehicle(8).stateAt(timeMs), state).metres).toBeGreaterThan(100);
  });
});

describe("its sensors", () => {
  it("err by a few metres that wander slowly, and show the sky and the ignition", () => {
    const readings = drive(7, HOUR_SECONDS).map((sample) => {
      const [position, sky, power] = readSample(sample, 7);
      return { ...sample, position, sky, power, errorM: stepBetween(sample.state, position).metres };
    });
    const mean = (values) => sum(values) / values.length;
    const errors = readings.map(({ errorM }) => errorM);
    expect(mean(errors)).toBeGreaterThan(1);
    expect(Math.max(...errors)).toBeLessThan(15);
    const changeM = mean(errors.slice(1).map((errorM, index) => Math.abs(errorM - errors[index])));
    expect(changeM > 0.1 && changeM < mean(errors) / 3).toBe(true);

    expect(new Set(readings.map(({ sky }) => sky.satellites)).size).toBeGreaterThan(4);
    for (const { state, position, power } of readings) {
      expect([position.digitalInputs === 1, position.source === 0, power.mainPowerVolts > 13.5]).toEqual(
        Array(3).fill(state.ignition),
      );
    }
  });

  it("give values that EGTS can carry, for any seed and any date", () => {
    const times = fc.integer({ min: Date.UTC(2010, 0, 1), max: Date.UTC(2140, 0, 1) });
    const property = fc.property(seeds, times, fc.boolean(), (seed, timeMs, isPanicPressed) => {
      const subrecords = readSample(
        { timeMs, state: new Vehicle(seed).stateAt(timeMs), isPanicPressed },
        seed,
      );
      expect(encodeSubrecords(subrecords)).toHaveLength(54);
      expect(subrecords[0].course).toBeLessThan(360);
    });
    fc.assert(property, { seed: 285, numRuns: 1000 });
  });
});

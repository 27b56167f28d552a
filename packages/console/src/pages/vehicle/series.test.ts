import { Sensors } from "@apnk/contracts/v1";
import { expect, it } from "vitest";
import { wordsIn } from "../../words/words.ts";
import { chartsOf } from "./series.ts";

const reading = (seconds: number, sensors: object) => ({
  time: new Date(seconds * 1000).toISOString(),
  sensors: Sensors.fromPartial(sensors),
});
const position = (seconds: number, speedKmh: number, sensors = {}) => ({
  ...reading(seconds, sensors),
  speedKmh,
  valid: true,
});
const fuel = (value: number, failed = false) => ({
  liquidLevels: [{ number: 1, unit: "LIQUID_UNIT_LITRES", value, failed }],
});

it("joins positions and readings by time, breaks lines at a long silence, and skips what is dead", () => {
  const samples = [
    position(0, 10, { ...fuel(50), analogInputs: { 1: 0 } }),
    reading(0, { counters: { 3: 7 } }),
    position(10, 20, fuel(999, true)),
    position(5000, 30, fuel(40)),
  ];
  const charts = chartsOf(samples, wordsIn("en"));
  expect(charts[0].xs).toEqual([0, 10, 11, 5000]);
  expect(charts.map(({ title, lines }) => [title, ...lines.map(({ values }) => values)])).toEqual([
    ["Speed, km/h", [10, 20, null, 30]],
    ["Fuel", [50, undefined, null, 40]],
    ["Counters", [7, undefined, null, undefined]],
  ]);
});

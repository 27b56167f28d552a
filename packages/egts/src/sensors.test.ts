import { expect, it } from "vitest";
import { NEW_YEAR } from "./fixtures/sample.ts";
import { BLANK_POSITION, TELEDATA_SAMPLES } from "./fixtures/teledata-samples.ts";
import { readSensors } from "./index.ts";

const active = (states) =>
  Object.keys(states)
    .filter((number) => states[number])
    .map(Number);
const samplesOf = (kind) => TELEDATA_SAMPLES.map(({ value }) => value).filter((value) => value.kind === kind);

it("numbers inputs across POS_DATA and a chain of AD_SENSORS_DATA", () => {
  const group = {
    kind: "adSensorsData",
    digitalOutputs: 0x02,
    digitalInputOctets: { 1: 0x01, 8: 0x80 },
    analogInputs: { 1: 10, 8: 80 },
  };
  const sensors = readSensors([{ ...BLANK_POSITION, digitalInputs: 0x81 }, group, group]);
  expect(active(sensors.digitalInputs)).toEqual([1, 8, 9, 72, 73, 136]);
  expect(sensors.digitalInputs[10]).toBe(false);
  expect(sensors.digitalInputs[17]).toBeUndefined();
  expect(active(sensors.digitalOutputs)).toEqual([2, 10]);
  expect(sensors.analogInputs).toEqual({ 1: 10, 8: 80, 9: 10, 16: 80 });
});

it("merges single inputs with groups, the later reading holding", () => {
  const sensors = readSensors([
    { kind: "countersData", counters: { 1: 5, 2: 6 } },
    { kind: "absCntrData", number: 2, value: 7 },
    { kind: "loopinData", loops: { 1: 2 } },
    { kind: "absLoopinData", number: 300, state: 1 },
    { kind: "absDigSensData", number: 200, state: 4 },
    { kind: "absDigSensData", number: 201, state: 0 },
    { kind: "absAnSensData", number: 30, value: 9 },
    { kind: "extPosData", hdop: 0.9, satellites: 7 },
    { kind: "extPosData", satellites: 12 },
  ]);
  expect(sensors.counters).toEqual({ 1: 5, 2: 7 });
  expect(sensors.loops).toEqual({ 1: 2, 300: 1 });
  expect(sensors.digitalInputs).toEqual({ 200: true, 201: false });
  expect(sensors).toMatchObject({ analogInputs: { 30: 9 }, hdop: 0.9, satellites: 12 });
});

it("dates each acceleration sample from the one before", () => {
  const axes = { xMps2: 1, yMps2: 2, zMps2: 3 };
  const samples = [10, 25].map((sincePreviousMs) => ({ sincePreviousMs, ...axes }));
  expect(readSensors([{ kind: "accelData", time: NEW_YEAR, samples }]).acceleration).toEqual([
    { timeMs: NEW_YEAR * 1000 + 10, ...axes },
    { timeMs: NEW_YEAR * 1000 + 35, ...axes },
  ]);
});

it("keeps levels, passengers, the last state and what it cannot read", () => {
  const malformed = {
    kind: "malformed",
    type: 18,
    data: new Uint8Array(),
    code: 132,
    offset: 3,
    message: "short",
  };
  expect(readSensors([...TELEDATA_SAMPLES.map(({ value }) => value), malformed])).toMatchObject({
    liquidLevels: samplesOf("liquidLevelSensor"),
    passengerCounts: samplesOf("passengersCounters"),
    state: samplesOf("stateData").at(-1),
    unread: [...samplesOf("unknown"), malformed],
  });
});

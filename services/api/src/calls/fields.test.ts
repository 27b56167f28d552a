import { ServiceError } from "@apnk/contracts";
import { describeMessage } from "@apnk/contracts/json";
import { ListPositionsRequest, Position, RegisterUnitRequest } from "@apnk/contracts/v1";
import fc from "fast-check";
import { expect, test } from "vitest";
import { queryToJson } from "../rest/query.ts";
import { requestFromJson } from "./fields.ts";

// Position stands in for a request with every kind of field.

test.each([
  [{ valid: "yes" }, "valid must be true or false"],
  [{ latitude: "north" }, "latitude must be a number"],
  [{ alarm: "FIRE" }, "alarm must be one of ALARM_UNSPECIFIED, ALARM_PANIC_BUTTON"],
  [{ cell: 5 }, "cell must be a JSON object"],
  [{ cell: { lac: 5 } }, 'there is no field "cell.lac"; the fields are mcc, mnc'],
  [{ sensors: { counters: { 1: -1 } } }, "sensors.counters must be an object in which each value is a whole"],
  [{ sensors: { other: {} } }, "sensors.other must be a list in which each item is a JSON object"],
  [{ sensors: { accelerations: [{}, { time: "2026-02-30T00:00:00Z" }] } }, "accelerations[1].time must be"],
])("%j is refused by name", (json, message) => {
  expect(() => requestFromJson(Position, json)).toThrow(message);
});

test("a query gives values of every plain type", () => {
  const query = new URLSearchParams(
    "valid=true&moving=false&latitude=-1.5&alarm=ALARM_PANIC_BUTTON&altitude_m=0",
  );
  expect(requestFromJson(Position, queryToJson(describeMessage(Position), query))).toMatchObject({
    valid: true,
    moving: false,
    latitude: -1.5,
    alarm: "ALARM_PANIC_BUTTON",
    altitudeM: 0,
  });
});

test.each([ListPositionsRequest, RegisterUnitRequest, Position])(
  "any JSON is read or is the caller's fault: %#",
  (type) => {
    const names = describeMessage(type).fields.map(({ jsonName }) => jsonName);
    const bodies = fc.dictionary(fc.constantFrom(...names), fc.jsonValue({ maxDepth: 2 }), { maxKeys: 2 });
    const holds = fc.property(bodies, (json) => {
      try {
        type.encode(requestFromJson(type, json));
        return true;
      } catch (error) {
        return error instanceof ServiceError && error.status === "INVALID_ARGUMENT";
      }
    });
    fc.assert(holds, { seed: 285, numRuns: 1000 });
  },
);

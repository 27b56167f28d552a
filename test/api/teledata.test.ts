import { type TestNode, wire } from "@apnk/testkit";
import { describe, expect, test } from "vitest";
import { callGrpc } from "./grpc-client.ts";
import { shareNode } from "./shared-node.ts";
import { ALL_SENSORS, START, store, track } from "./traffic.ts";

let node: TestNode;

shareNode({}, async (started) => {
  node = started;
  await store(node, 1, track(5));
});

async function secondsIn(query) {
  const { positions } = await node.get(`/api/v1/units/1/positions?${query}`);
  return positions.map(({ time }) => Date.parse(time) / 1000 - START);
}

test("a position has zero and false written out, and no fraction in a whole second", async () => {
  const [first] = await node.positions(1);
  expect(first).toMatchObject({
    unitId: "1",
    time: "2019-02-20T07:24:57Z",
    latitude: expect.closeTo(55.75, 6),
    longitude: expect.closeTo(37.62, 6),
    speedKmh: 0,
    course: 0,
    valid: true,
    moving: false,
    alarm: "ALARM_UNSPECIFIED",
    sensors: { analogInputs: {}, liquidLevels: [] },
  });
  expect(first).not.toHaveProperty("altitudeM");
});

test("a unit without data has an empty list", async () => {
  expect(await node.get("/api/v1/units/999/positions")).toEqual({ positions: [], nextPageToken: "" });
  expect(await node.get("/api/v1/units/999/readings")).toEqual({ readings: [], nextPageToken: "" });
});

describe("a period", () => {
  test.each([
    ["from=2019-02-20T07:24:58Z&to=2019-02-20T07:25:00Z", [1, 2, 3]],
    ["from=2019-02-20T07:24:58.001Z", [2, 3, 4]],
    ["to=2019-02-20T10:24:58%2B03:00", [0, 1]],
    ["to=2019-02-20T10:24:58+03:00", [0, 1]],
    ["to=2019-02-20T02:24:58-05:00", [0, 1]],
    ["from=0001-01-01T00:00:00Z&to=9999-12-31T23:59:59.999999999Z", [0, 1, 2, 3, 4]],
    ["to=2019-02-20T07:24:57.999999999Z", [0]],
    ["from=1969-12-31T23:59:59.5Z", [0, 1, 2, 3, 4]],
    ["from&to=&pageSize=&pageToken=", [0, 1, 2, 3, 4]],
    ["page_size=2", [0, 1]],
  ])("in REST, %s", async (query, seconds) => {
    expect(await secondsIn(query)).toEqual(seconds);
  });

  test("in gRPC holds from page to page", async () => {
    const request = {
      unitId: "1",
      from: { seconds: START + 1 },
      to: { seconds: START + 3, nanos: 999_999_999 },
      pageSize: 2,
    };
    const first = (await callGrpc(node, "TeledataService/ListPositions", request)).body;
    const next = { ...request, pageToken: first.nextPageToken };
    const second = (await callGrpc(node, "TeledataService/ListPositions", next)).body;
    const pages = [first, second].map(({ positions }) => positions.map(({ time }) => time.seconds - START));
    expect(pages).toEqual([[1, 2], [3]]);
    expect(second.nextPageToken).toBe("");
  });
});

test("a page may end among points of one second", async () => {
  const speeds = [1, 2, 3, 4, 5];
  await store(
    node,
    2,
    speeds.map((speedKmh) => wire.position({ time: START, speedKmh })),
  );
  const first = await node.get("/api/v1/units/2/positions?pageSize=3");
  const second = await node.get(`/api/v1/units/2/positions?pageSize=3&pageToken=${first.nextPageToken}`);
  expect([...first.positions, ...second.positions].map(({ speedKmh }) => speedKmh).sort()).toEqual(speeds);
});

test("sensors without a position are readings", async () => {
  await store(node, 3, [wire.analogInput(4, 1200)], { time: START });
  const { readings } = await node.get("/api/v1/units/3/readings");
  expect(readings).toMatchObject([{ time: "2019-02-20T07:24:57Z", sensors: { analogInputs: { 4: 1200 } } }]);
  expect(await node.positions(3)).toEqual([]);
});

test("each unit has its own last position, or none", async () => {
  await store(node, 4, [
    wire.position({ time: START + 60 }),
    wire.position({ time: START + 61, valid: false }),
  ]);
  await node.api("PUT", "/api/v1/units/5");
  const expected = { 1: "2019-02-20T07:25:01Z", 4: "2019-02-20T07:25:57Z" };

  for (const query of ["unitIds=1&unitIds=4&unitIds=5", "unitIds=1,4,5", "unitIds=1,5&unitIds=4,1"]) {
    const { positions } = await node.get(`/api/v1/last-positions?${query}`);
    expect(positions.map(({ unitId, time }) => [unitId, time]).sort()).toEqual(Object.entries(expected));
  }
  const { units } = await node.get("/api/v1/units");
  const listed = Object.fromEntries(units.map(({ id, lastPosition }) => [id, lastPosition?.time]));
  expect(listed).toMatchObject({ ...expected, 5: undefined });
  expect((await node.get("/api/v1/units/4")).lastPosition.time).toBe(expected[4]);
});

test("a page of 10,000 positions with every sensor comes whole in both protocols", async () => {
  await store(node, 6, track(10_001, ALL_SENSORS));

  const rest = await node.get("/api/v1/units/6/positions?pageSize=10000");
  expect(rest.positions).toHaveLength(10_000);
  expect(rest.positions.at(-1).sensors).toMatchObject({
    satellites: 14,
    analogInputs: { 8: 1200 },
    counters: { 8: 7 },
    liquidLevels: [{ number: 3, unit: "LIQUID_UNIT_LITRES", value: 123.5 }],
    accelerations: [{ time: "2019-02-20T07:24:57.010Z", x: 1.5, y: -3, z: 9.8 }],
    other: [{ type: 15, data: "CJYB" }],
  });

  const grpc = await callGrpc(node, "TeledataService/ListPositions", { unitId: "6", pageSize: 10_000 });
  expect(grpc.size).toBeGreaterThan(4 * 1024 * 1024);
  expect(grpc.body.positions).toHaveLength(10_000);
  expect(grpc.body.positions.at(-1).time.seconds).toBe(START + 9999);
  expect(grpc.body.nextPageToken).toBe(rest.nextPageToken);
});

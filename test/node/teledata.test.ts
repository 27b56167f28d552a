import { setTimeout as sleep } from "node:timers/promises";
import { wire } from "@apnk/testkit";
import { describe, expect, it } from "vitest";
import { shareScene } from "./stage/scene.ts";
import { ballast, hex, joined, point, START, secondOf, statusesOf, upTo } from "./stage/traffic.ts";

const scene = shareScene({ config: { teledata: { resendWindowSeconds: 2 } } });

const PANIC_BUTTON = 13;
const EMERGENCY_CALL = 15;

const input = (value) => wire.analogInput(1, value);
const inputsOf = (points) => points.map(({ sensors }) => sensors.analogInputs[1]);
const iso = (seconds) => new Date(seconds * 1000).toISOString().replace(".000", "");

/** A new unit that has had each of the records confirmed. */
async function unitWith(...contents) {
  const { id, party } = await scene.terminal();
  expect(await party.deliver({}, ...contents)).toEqual(contents.map(() => 0));
  return { id, party };
}

describe("a duplicate", () => {
  it("is dropped whatever its PID, RN, TM, flags and link", async () => {
    const { id, party } = await unitWith(point(1), point(1));
    expect(await party.deliver({ time: START + 50, priority: 0 }, point(1))).toEqual([0]);
    const relayed = wire.packet({ pid: 900 }, wire.record({ rn: 900, oid: id, flags: 0x18 }, point(1)));
    expect(statusesOf(await (await scene.connect()).exchange(relayed))).toEqual([0]);
    expect(await scene.track(id)).toEqual([1]);
  });

  it("is dropped when it comes again from the terminal's memory", async () => {
    const { id, party } = await unitWith(joined(point(1), input(5)));
    await party.deliver({}, joined(point(1, { fromMemory: true }), input(5)));
    expect(await scene.node.positions(id)).toMatchObject([{ fromMemory: false }]);
  });

  it("is dropped when the positions are grouped into other records", async () => {
    const [a, b, c, d] = upTo(4).map((second) => joined(point(second), input(second)));
    const { id, party } = await unitWith(a, joined(b, c));
    await party.deliver({}, joined(a, b), c, joined(d, c, a));
    expect(await scene.track(id)).toEqual([0, 1, 2, 3]);
  });

  it("is not seen in a reused PID and RN, or in another unit's record", async () => {
    const [a, b] = [scene.newId(), scene.newId()];
    const relay = await scene.connect();
    const send = (oid, second) =>
      relay.exchange(wire.packet({ pid: 1 }, wire.record({ rn: 1, oid }, point(second))));
    for (const oid of [a, b]) for (const second of [1, 2]) await send(oid, second);
    for (const oid of [a, b]) expect(await scene.track(oid)).toEqual([1, 2]);
  });

  it("is not seen in other points of the same second", async () => {
    const others = [point(1, { latitude: 55.750001 }), point(1, { source: 4 }), joined(point(1), input(1))];
    const { id, party } = await unitWith(point(1), ...others);
    await party.deliver({ evid: 0 }, point(1));
    expect(await scene.track(id)).toEqual([1, 1, 1, 1, 1]);
  });

  it("is dropped when two links bring the same records at once, in opposite orders", async () => {
    const oid = scene.newId();
    const storedBefore = await scene.metric("apnk_teledata_records_total", { outcome: "stored" });
    // Slow rows make sure that the batches overlap.
    await (await scene.database()).query(`
      CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(0.005); RETURN NEW; END';
      CREATE TRIGGER dawdle BEFORE INSERT ON teledata.records
        FOR EACH ROW WHEN (NEW.unit_id = '${oid}') EXECUTE FUNCTION dawdle()`);
    const relays = [await scene.connect(), await scene.connect()];

    for (const round of upTo(4)) {
      const points = upTo(20).map((index) => point(round * 15 + index));
      const forwards = relays[0].deliver({ oid }, ...points);
      await sleep(20);
      const backwards = relays[1].deliver({ oid }, ...points.toReversed());
      expect([...(await forwards), ...(await backwards)]).toEqual(new Array(40).fill(0));
    }
    expect(await scene.track(oid)).toEqual(upTo(65));
    expect(await scene.metric("apnk_teledata_records_total", { outcome: "stored" })).toBe(storedBefore + 65);
    expect(scene.node.output).not.toContain("deadlock");
  });
});

describe("a record with many positions", () => {
  it("gives each the sensors that follow it, and the first those ahead of it too", async () => {
    const ahead = wire.analogInput(2, 7);
    const { id } = await unitWith(joined(ahead, point(3), input(30), point(1), point(2), input(20)));
    const positions = await scene.node.positions(id);

    expect(positions.map(secondOf)).toEqual([1, 2, 3]);
    expect(positions.map(({ sensors }) => sensors.analogInputs)).toEqual([{}, { 1: 20 }, { 1: 30, 2: 7 }]);
    expect(await scene.readings(id)).toEqual([]);
  });

  it("may fill a whole packet", async () => {
    const { id } = await unitWith(joined(...upTo(2729).map((second) => point(second))));
    expect(await scene.track(id)).toEqual(upTo(2729));
  });
});

describe("a record with no position", () => {
  it("is dated by its TM, or by that of the packet's first record", async () => {
    const { id, party } = await scene.terminal();
    const packet = wire.packet(
      { pid: 9 },
      wire.record({ rn: 1, time: START + 1 }, point(0)),
      wire.record({ rn: 2, time: START + 5 }, input(2)),
      wire.record({ rn: 3 }, input(1)),
      wire.record({ rn: 4, time: START + 6 }, input(2)),
    );
    await party.exchange(packet);
    await party.exchange(packet);

    const readings = await scene.readings(id);
    expect(readings.map(secondOf)).toEqual([1, 5, 6]);
    expect(inputsOf(readings)).toEqual([1, 2, 2]);
    expect(await scene.track(id)).toEqual([0]);
  });

  it("and no time is dated by its receipt, and is a duplicate only within the resend window", async () => {
    const sentAt = Math.floor(Date.now() / 1000);
    const { id, party } = await unitWith(input(1), input(1), input(2));
    const readings = await scene.readings(id);
    expect(inputsOf(readings).sort()).toEqual([1, 2]);
    expect(secondOf(readings[0]) + START).toBeGreaterThanOrEqual(sentAt);

    while ((await scene.readings(id)).length === 2)
      await Promise.all([party.deliver({}, input(1)), sleep(200)]);
    const later = (await scene.readings(id)).at(-1);
    expect(secondOf(later) - secondOf(readings[0])).toBeGreaterThan(2);
  });
});

describe("a position", () => {
  it("comes back with every field", async () => {
    const { id, party } = await scene.terminal();
    const body = hex("aaaaaaaa 33333333 ff 6dc2 2c 40e201 81 04 1c0000 feff");
    await party.deliver({ evid: 42 }, wire.subrecord(16, point(1).subarray(3, 7), body));

    expect(await scene.node.positions(id)).toMatchObject([
      {
        ...{ unitId: String(id), time: iso(START + 1), latitude: -60, longitude: -36, altitudeM: -28 },
        ...{ speedKmh: 62.1, course: 300, odometerKm: 12_345.6, source: 4, sourceData: -2, eventId: 42 },
        ...{ valid: true, moving: true, fromMemory: true, fix3d: true, pz90: true, badClock: false },
        sensors: { digitalInputs: { 1: true, 2: false, 8: true } },
      },
    ]);
  });

  it("comes back with every kind of sensor", async () => {
    const sensors = [
      [17, "1f 9600 5a00 af00 0e 0300"],
      [18, "01 05 04 03 b00400"],
      [19, "02 070000"],
      [20, "02 f1 78 25 05"],
      [21, "01 0a000000 0a00 0f00 e2ff 6200"],
      [22, "01 02"],
      [23, "4106"],
      [24, "14 e80300"],
      [25, "6e 030201"],
      [26, "9400"],
      [27, "23 0100 d3040000"],
      [27, "58 0200 3e01061a2b"],
      [28, "00 05 04 0300 0702 0009"],
      [15, "089601"],
      [24, "01"],
    ].map(([type, body]) => wire.subrecord(type, hex(body)));
    const { id, party } = await unitWith(joined(point(1), ...sensors));
    await party.deliver({ time: START }, joined(...sensors));

    const expected = {
      ...{ vdop: 1.5, hdop: 0.9, pdop: 1.75, satellites: 14, navigationSystems: 3 },
      digitalInputs: { 9: true, 10: true, 11: false, 100: true },
      digitalOutputs: { 1: true, 2: false, 3: true },
      analogInputs: { 3: 1200, 20: 1000 },
      counters: { 2: 7, 110: 0x01_0203 },
      loopInputs: { 1: 2, 9: 4 },
      state: { mode: 2, mainPowerVolts: 24.1, backupBatteryVolts: 12, internalBatteryVolts: 3.7 },
      accelerations: [{ time: "2010-01-01T00:00:10.010Z", x: 1.5, y: -3, z: 9.8 }],
      liquidLevels: [
        { number: 3, moduleAddress: 1, failed: false, unit: "LIQUID_UNIT_LITRES", value: 123.5 },
        { number: 0, failed: true, unit: "LIQUID_UNIT_PERCENT", raw: hex("3e01061a2b").toString("base64") },
      ],
      passengerCounts: [
        {
          moduleAddress: 3,
          doors: [
            { door: 1, opened: false, entered: 7, exited: 2 },
            { door: 3, opened: true, entered: 0, exited: 9 },
          ],
        },
      ],
      other: [
        { type: 15, data: "CJYB", error: "" },
        { type: 24, data: "AQ==", error: expect.stringMatching(/\w/) },
      ],
    };
    expect(await scene.node.positions(id)).toMatchObject([{ sensors: expected }]);
    expect(await scene.readings(id)).toMatchObject([{ sensors: expected }]);
  });

  it("is marked when the panic button or an emergency call caused it, and its neighbours are not", async () => {
    const together = joined(point(1), point(2, { source: PANIC_BUTTON }), point(3, { source: 14 }));
    const { id } = await unitWith(together, point(4, { source: EMERGENCY_CALL, valid: false }));
    expect((await scene.node.positions(id)).map(({ alarm }) => alarm)).toEqual(
      ["UNSPECIFIED", "PANIC_BUTTON", "UNSPECIFIED", "EMERGENCY_CALL"].map((name) => `ALARM_${name}`),
    );
  });
});

describe("the last position", () => {
  it("is the newest fix, whatever the order of arrival", async () => {
    const { id, party } = await unitWith(joined(point(2), point(5), point(3)));
    await party.deliver({}, point(4), point(6, { valid: false }), point(7, { latitude: 0, longitude: 0 }));
    expect(secondOf((await scene.unit(id)).lastPosition)).toBe(5);
  });

  it("is found for a unit that has long been silent, and is absent for one with no fix", async () => {
    const yearAgo = -365 * 86_400;
    const units = [await unitWith(point(yearAgo - 1), point(yearAgo)), await unitWith(input(1))];
    const query = units.map(({ id }) => `unitIds=${id}`).join("&");
    const { positions } = await scene.node.get(`/api/v1/last-positions?${query}`);
    expect(positions).toMatchObject([{ unitId: String(units[0].id), time: iso(START + yearAgo) }]);
  });
});

describe("a bad clock", () => {
  const times = [
    Date.UTC(2010, 0, 1) / 1000,
    START + 86_400,
    Date.UTC(2145, 5, 1) / 1000,
    1_262_304_000 + 0xffff_ffff,
  ];

  it("leaves its points stored, marked and queryable, and makes no partition and no last position", async () => {
    const database = await scene.database();
    const partitions = async () => (await database.query("SELECT inhrelid FROM pg_inherits ORDER BY 1")).rows;
    const before = await partitions();
    const { id, party } = await unitWith(...times.map((time) => wire.position({ time })));

    expect(await scene.node.positions(id)).toMatchObject(
      times.map((time) => ({ time: iso(time), badClock: true })),
    );
    const { positions } = await scene.node.get(
      `/api/v1/units/${id}/positions?from=2145-01-01T00:00:00Z&pageSize=1`,
    );
    expect(positions).toMatchObject([{ time: iso(times[2]) }]);
    expect(await partitions()).toEqual(before);
    expect((await scene.unit(id)).lastPosition).toBeUndefined();

    await party.deliver({}, point(1));
    expect(secondOf((await scene.unit(id)).lastPosition)).toBe(1);
  });
});

describe("a track", () => {
  async function pagesOf(id, query) {
    const pages = [];
    let pageToken = "";
    do {
      const page = await scene.node.get(`/api/v1/units/${id}/positions?${query}&pageToken=${pageToken}`);
      pages.push(page.positions);
      pageToken = page.nextPageToken;
    } while (pageToken);
    return pages;
  }

  it("is paged through seconds with several points, across partitions, with no gap or repeat", async () => {
    const seconds = [-400 * 86_400, -86_400, 0, 1];
    const { id } = await unitWith(
      ...upTo(12).map((index) => joined(point(seconds[index % 4]), input(index))),
    );
    for (const [pageSize, sizes] of [
      [2, [2, 2, 2, 2, 2, 2]],
      [5, [5, 5, 2]],
      [12, [12]],
    ]) {
      const pages = await pagesOf(id, `pageSize=${pageSize}`);
      expect(pages.map(({ length }) => length)).toEqual(sizes);
      expect(pages.flat().map(secondOf)).toEqual(seconds.flatMap((second) => [second, second, second]));
      expect(new Set(inputsOf(pages.flat()))).toEqual(new Set(upTo(12)));
    }
  });

  it("includes both ends of a period", async () => {
    const { id } = await unitWith(...upTo(6).map((second) => point(second)));
    const pages = await pagesOf(id, `from=${iso(START + 1)}&to=${iso(START + 4)}&pageSize=3`);
    expect(pages.map((page) => page.map(secondOf))).toEqual([[1, 2, 3], [4]]);
  });

  it("of very large records is cut into pages of 1 MiB, with none left out", async () => {
    const { id, party } = await scene.terminal();
    await Promise.all(upTo(135).map((second) => party.deliver({}, joined(point(second), ballast(65_000)))));
    const pages = await pagesOf(id, "pageSize=10000");

    expect(pages.map(({ length }) => length)).toEqual([17, 17, 17, 17, 17, 17, 17, 16]);
    expect(pages.flat().map(secondOf)).toEqual(upTo(135));
  });
});

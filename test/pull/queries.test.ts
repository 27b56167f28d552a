import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { type TestNode, wire } from "@apnk/testkit";
import { gpx, kml } from "@tmcw/togeojson";
import { DOMParser, onWarningStopParsing } from "@xmldom/xmldom";
import { parse } from "csv-parse/sync";
import readXlsxFile from "read-excel-file/node";
import { describe, expect, test } from "vitest";
import { createToken } from "../access/client.ts";
import { shareNode } from "../api/shared-node.ts";
import { ALL_SENSORS, store } from "../api/traffic.ts";
import { fix, nameOf, namesIn, pagesOf, request, START, subscribe, timeAt } from "./scene.ts";

const [PANIC, EMERGENCY] = [13, 15];
const HOSTILE_NAME = '=1+1;"Автобус" <b>&';
const LONG_TRACK = 2100;
const DAY = { from: timeAt(0), to: timeAt(3 * 3600) };

let node: TestNode;
let busesToken: string;

shareNode({}, async (started) => {
  node = started;
  await node.api("PUT", "/api/v1/units/1", { group: "buses", name: HOSTILE_NAME });
  await node.api("PUT", "/api/v1/units/2", { group: "lorries" });
  busesToken = await createToken(node, "buses", "READ_ONLY", { groups: ["buses"] });

  // Unit 1 passes two corners of the square 10..11 by 20..21, and enters it only in its second hour.
  await store(node, 1, [
    fix(0, { latitude: 9.9, longitude: 19.9 }),
    fix(10, { latitude: 10.5, longitude: 20.5, valid: false }),
    fix(20, { latitude: 11.1, longitude: 21.1, source: PANIC }),
    Buffer.concat([fix(3700, { latitude: 10.9, longitude: 20.9, speedKmh: 42.5 }), ALL_SENSORS]),
  ]);
  await store(node, 1, [wire.analogInput(4, 77)], { time: START + 3800 });
  // Unit 2 sends its positions in one record, and then one from a clock that was reset.
  await store(node, 2, [
    Buffer.concat([
      fix(5, { latitude: -33.5, longitude: -70.25, source: EMERGENCY }),
      fix(3605, { latitude: 10.1, longitude: 20.1, source: PANIC }),
    ]),
    wire.position({ time: 1_262_304_000, latitude: 1, longitude: 1 }),
  ]);
  await store(node, 3, [fix(0, { latitude: 65, longitude: -179.99 })]);
  await store(
    node,
    4,
    Array.from({ length: LONG_TRACK }, (_, second) => fix(second)),
  );
});

describe("states", () => {
  test("have the last good position, the last reading, and when the unit was heard", async () => {
    const { states } = await node.get("/api/v1/states?unitIds=1,2,404");
    expect(states.map(({ position }) => nameOf(position))).toEqual(["1@3700", "2@3605"]);
    expect(states[0].position.sensors.satellites).toBe(14);
    expect(states[0].reading.sensors.analogInputs).toEqual({ 4: 77 });
    expect(states[0].lastHeardAt).toBe(states[0].reading.receivedAt);
    expect(states[1]).not.toHaveProperty("reading");
  });

  test("come in pages, by group, and without sensors", async () => {
    const pages = await pagesOf((token) =>
      node.get(
        `/api/v1/states?groups=buses,lorries&unitIds=3&omitSensors=true&pageSize=2&pageToken=${token}`,
      ),
    );
    expect(pages.map(({ states }) => states.map(({ unitId }) => unitId))).toEqual([["1", "2"], ["3"]]);
    expect(JSON.stringify(pages)).not.toContain("sensors");
  });
});

test("a track without sensors is otherwise the same, and a page of any size ends where it should", async () => {
  const { positions } = await node.get("/api/v1/units/1/positions?omitSensors=true");
  expect(positions).toEqual((await node.positions(1)).map(({ sensors: _, ...rest }) => rest));
  const pages = await pagesOf((token) =>
    node.get(`/api/v1/units/4/positions?pageSize=1050&pageToken=${token}`),
  );
  expect(pages.map((page) => page.positions.length)).toEqual([1050, 1050]);
  expect(new Set(namesIn(pages)).size).toBe(LONG_TRACK);
});

test("alarms of all units come by time, in pages and for a period", async () => {
  const pages = await pagesOf((token) => node.get(`/api/v1/alarms?pageSize=2&pageToken=${token}`));
  expect(pages.map((page) => namesIn([page]))).toEqual([["2@5", "1@20"], ["2@3605"]]);
  expect(pages[0].positions.map(({ alarm }) => alarm)).toEqual([
    "ALARM_EMERGENCY_CALL",
    "ALARM_PANIC_BUTTON",
  ]);
  expect(namesIn([await node.get(`/api/v1/alarms?from=${timeAt(6)}&to=${timeAt(20)}`)])).toEqual(["1@20"]);
});

describe("an area", () => {
  const box = { south: 10, north: 11, west: 20, east: 21 };
  const corners = (...pairs) => pairs.map(([latitude, longitude]) => ({ latitude, longitude }));
  const search = (fields) => node.api("POST", "/api/v1/units-in-area", { ...DAY, ...fields });

  test.each([
    [{ box }, ["1@3700", "2@3605"]],
    [{ box, to: timeAt(3699) }, ["2@3605"]],
    [{ box, from: timeAt(3606) }, ["1@3700"]],
    [{ box, groups: ["lorries"] }, ["2@3605"]],
    [{ polygon: corners([10, 20], [11, 20], [10, 21]) }, ["2@3605"]],
    // A hundredth of a degree of latitude is 1,112 m.
    [{ circle: { latitude: -33.51, longitude: -70.25, radiusM: 1120 } }, ["2@5"]],
    [{ circle: { latitude: -33.51, longitude: -70.25, radiusM: 1100 } }, []],
    [{ box: { south: 60, north: 70, west: 179, east: -179 } }, ["3@0"]],
    [{ circle: { latitude: 65, longitude: 179.99, radiusM: 1000 } }, ["3@0"]],
    [{ polygon: corners([64, 179], [66, 179], [65, -179]) }, ["3@0"]],
  ])("%j holds %j", async (fields, expected) => {
    const pages = await pagesOf(
      async (pageToken) => (await search({ ...fields, pageSize: 1, pageToken })).body,
    );
    expect(namesIn(pages)).toEqual(expected);
  });

  test.each([
    [{}, "exactly one of box, circle and polygon"],
    [{ box, from: undefined }, "both from and to"],
    [{ box, from: timeAt(-32 * 86_400) }, "31 days at most"],
    [{ box: { ...box, north: 91 } }, "latitude"],
    [{ circle: { radiusM: "NaN" } }, "radiusM"],
    [{ polygon: corners([1, 1], [2, 2]) }, "2 corners"],
    [{ box, pageToken: "x" }, "pageToken"],
    [{ box, groups: ["\0"] }, "control character"],
  ])("%j is refused", async (fields, message) => {
    expect(await search(fields)).toMatchObject({
      status: 400,
      body: { message: expect.stringContaining(message) },
    });
  });
});

describe("an export", () => {
  async function download(format, query = "unitIds=1,4&groups=lorries") {
    const reply = await request(node, `export?format=${format}&from=${timeAt(0)}&${query}`);
    expect(reply.headers.get("content-disposition")).toContain(`.${format}"`);
    return Buffer.from(await reply.arrayBuffer());
  }
  const readXml = (file) =>
    new DOMParser({ onError: onWarningStopParsing }).parseFromString(`${file}`, "text/xml");
  const near = (degrees) => expect.closeTo(degrees, 6);

  test("in CSV is as Russian Excel reads it, with no formula", async () => {
    const file = await download("csv");
    const rows = parse(file, { bom: true, delimiter: ";", record_delimiter: "\r\n", columns: true });
    expect([...file.subarray(0, 3)]).toEqual([0xef, 0xbb, 0xbf]);
    expect(rows).toHaveLength(6 + LONG_TRACK);
    expect(rows[3]).toMatchObject({
      Name: `'${HOSTILE_NAME}`,
      "Time (UTC)": timeAt(3700).slice(0, 19).replace("T", " "),
      "Speed (km/h)": "42,5",
      "Liquid levels": "3=123.5",
    });
    expect(rows[4]).toMatchObject({
      Unit: "2",
      Latitude: expect.stringMatching(/^-33,\d+$/),
      Alarm: "emergency call",
    });
  });

  test("in XLSX has text, times and numbers", async () => {
    const [{ data }] = await readXlsxFile(await download("xlsx"));
    expect(data).toHaveLength(1 + 6 + LONG_TRACK);
    expect(data[4].slice(0, 7)).toEqual([
      "1",
      HOSTILE_NAME,
      new Date(timeAt(3700)),
      near(10.9),
      near(20.9),
      1,
      42.5,
    ]);
  });

  test.each([
    ["gpx", gpx],
    ["kml", kml],
  ])("in %s has a track of valid positions for each unit", async (format, read) => {
    const { features } = read(readXml(await download(format)));
    const placesOf = (geometry) => geometry.geometries?.flatMap(placesOf) ?? geometry.coordinates;
    expect(features.map(({ properties }) => properties.name)).toEqual([`${HOSTILE_NAME} (1)`, "2", "4"]);
    expect(features.map(({ geometry }) => placesOf(geometry).length)).toEqual([3, 2, LONG_TRACK]);
    expect(placesOf(features[1].geometry)[0].slice(0, 2)).toEqual([near(-70.25), near(-33.5)]);
    expect(features[1].properties.coordinateProperties.times.map(Date.parse)).toEqual(
      [timeAt(5), timeAt(3605)].map(Date.parse),
    );
  });

  test("in GeoJSON has every field", async () => {
    const { features } = JSON.parse(await download("geojson"));
    expect(features).toHaveLength(6 + LONG_TRACK);
    expect(features[1].geometry).toBeNull();
    expect(features[3]).toEqual({
      type: "Feature",
      geometry: { type: "Point", coordinates: [near(20.9), near(10.9)] },
      properties: { name: HOSTILE_NAME, ...(await node.positions(1))[3] },
    });
  });

  test("of nothing is still a whole file", async () => {
    const empty = (format) => download(format, "unitIds=404");
    expect(JSON.parse(await empty("geojson")).features).toEqual([]);
    expect(gpx(readXml(await empty("gpx"))).features).toEqual([]);
    expect((await readXlsxFile(await empty("xlsx")))[0].data).toHaveLength(1);
  });

  test.each(["format=pdf", "format=csv&unitIds=x", `format=csv&from=${timeAt(1)}&to=${timeAt(0)}`])(
    "with %s is refused before it begins",
    async (query) => expect((await request(node, `export?${query}`)).status).toBe(400),
  );

  test("is saved by apnk export, which leaves no file when it fails", async () => {
    const file = join(node.directory, "tracks.kml");
    const [saved, failed] = await Promise.all([
      node.cli("export", "1", "4", "--group", "lorries", "--from", timeAt(0), "--output", file),
      node.cli("export", "--output", join(node.directory, "tracks.pdf")),
    ]);
    expect(saved.code).toBe(0);
    expect(`${await readFile(file)}`).toBe(`${await download("kml")}`);
    expect(failed).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("csv, xlsx, gpx, kml, geojson"),
    });
    expect((await readdir(node.directory)).filter((name) => name.startsWith("tracks"))).toEqual([
      "tracks.kml",
    ]);
  });
});

describe("a token limited to a group", () => {
  const everywhere = { ...DAY, box: { south: -90, north: 90, west: -180, east: 180 } };

  describe.each([{}, { unitIds: ["1", "2"] }, { groups: ["buses", "lorries"] }])("choosing %j", (choice) => {
    const query = new URLSearchParams(choice);
    test.each([
      [`states?${query}`],
      [`alarms?${query}`],
      [`updates?cursor=oldest&${query}`],
      [`export?format=geojson&${query}`],
      ["units-in-area", { method: "POST", body: JSON.stringify({ ...everywhere, ...choice }) }],
    ])("gets only its units from %s", async (path, options = {}) => {
      const unitsFor = async (token) => {
        const text = await (await request(node, path, { ...options, token })).text();
        return [...new Set(text.match(/(?<="unitId":")\d+/g))];
      };
      expect(await unitsFor(node.token)).toEqual(expect.arrayContaining(["1", "2"]));
      expect(await unitsFor(busesToken)).toEqual(["1"]);
    });
  });

  test("gets nothing, rather than everything, for another group alone", async () => {
    const reply = await request(node, "states?groups=lorries", { token: busesToken });
    expect((await reply.json()).states).toEqual([]);
  });
});

describe("a subscription", () => {
  test("gives what is stored from now on, once, and resumes from any update", async () => {
    const updates = await subscribe(node);
    await store(node, 10, [fix(9), Buffer.concat([fix(2), fix(3)])]);
    await expect.poll(() => namesIn(updates)).toHaveLength(3);
    const { cursor } = updates.at(-1);
    await store(node, 10, [fix(9), fix(1), wire.analogInput(1, 5)], { time: START });

    await expect.poll(() => namesIn(updates).sort()).toEqual(["10@1", "10@2", "10@3", "10@9"]);
    const resumed = await node.get(`/api/v1/updates?cursor=${cursor}`);
    expect(resumed).toMatchObject({ caughtUp: true, readings: [{ sensors: { analogInputs: { 1: 5 } } }] });
    expect(resumed.positions).toEqual([(await node.positions(10))[0]]);
  });

  test("goes from the oldest record to live ones, within its token's groups", async () => {
    const updates = await subscribe(node, "cursor=oldest&omitSensors=true", busesToken);
    await expect.poll(() => updates.at(-1)?.caughtUp).toBe(true);
    await store(node, 2, [fix(5000)]);
    await store(node, 1, [fix(5000)]);
    await expect.poll(() => namesIn(updates)).toEqual(["1@0", "1@10", "1@20", "1@3700", "1@5000"]);
  });

  test.each([
    ["soon", "INVALID_ARGUMENT", "cursor must be"],
    ["5-1700000000000", "FAILED_PRECONDITION", "not from this journal"],
    ["999999999-1", "FAILED_PRECONDITION", "not from this journal"],
  ])("refuses the cursor %s", async (cursor, status, message) => {
    const reply = await request(node, `subscription?cursor=${cursor}`);
    expect(await reply.json()).toMatchObject({ status, message: expect.stringContaining(message) });
  });
});

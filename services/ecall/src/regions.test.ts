import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { loadRegions } from "./regions.ts";

const ring = (west, east, south, north) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
  [west, south],
];
const feature = (geometry) => ({ type: "Feature", properties: { name: "Область" }, geometry });
const OBLAST = { type: "Polygon", coordinates: [ring(35, 40, 54, 57), ring(37, 38, 55, 56)] };

async function regionsOf(...files) {
  const directory = await mkdtemp(join(tmpdir(), "apnk-borders-"));
  onTestFinished(() => rm(directory, { recursive: true }));
  const gateways = files.map((_, index) => ({
    name: `gateway ${index}`,
    borders: join(directory, `${index}.geojson`),
  }));
  for (const [index, file] of files.entries())
    await writeFile(gateways[index].borders, Buffer.isBuffer(file) ? file : JSON.stringify(file));
  const choose = await loadRegions([...gateways, { name: "default" }]);
  return (...places) =>
    places.map((place) =>
      choose(place && { latitudeMas: place[0] * 3_600_000, longitudeMas: place[1] * 3_600_000 }),
    );
}

test("a position chooses by outlines and holes, and the default takes the rest", async () => {
  const city = feature({
    type: "MultiPolygon",
    coordinates: [[ring(37, 38, 55, 56)], [ring(10, 11, 10, 11).slice(0, 4)]],
  });
  const choose = await regionsOf(OBLAST, {
    type: "FeatureCollection",
    features: [feature(null), feature({ type: "Point" }), city],
  });
  expect(choose([54.5, 36], [54, 36], [55.5, 37.5], [10.5, 10.5], [36, 54.5], undefined)).toEqual([
    "gateway 0",
    "gateway 0",
    "gateway 1",
    "gateway 1",
    "default",
    "default",
  ]);
});

test.each([
  ["cut in two", [[ring(170, 180, 62, 70)], [ring(-180, -170, 62, 70)]]],
  ["uncut", [[ring(170, -170, 62, 70)]]],
  ["counted past 180", [[ring(170, 190, 62, 70)]]],
])("a region over the 180th meridian may be %s", async (_, coordinates) => {
  const choose = await regionsOf({ type: "MultiPolygon", coordinates });
  expect(choose([65, 175], [65, -175], [65, 40])).toEqual(["gateway 0", "gateway 0", "default"]);
});

test.each(["utf8", "utf16le"])("a file may be in %s with a byte order mark", async (encoding) => {
  const choose = await regionsOf(Buffer.from(`\ufeff${JSON.stringify(feature(OBLAST))}`, encoding));
  expect(choose([54.5, 36])).toEqual(["gateway 0"]);
});

test.each([
  [Buffer.from('{\n"type": "Polygon",\n}'), "not valid JSON at line 3"],
  [{ type: "Point", coordinates: [1, 2] }, "has no Polygon"],
  [{ type: "Topology" }, "the file is not GeoJSON"],
  [
    feature({ type: "Polygon", coordinates: [ring(4e6, 5e6, 7e6, 8e6)] }),
    "geometry.coordinates[0][0] is [4000000, 7000000]",
  ],
  [{ type: "Polygon", coordinates: [ring("35", 40, 54, 57)] }, "must be two numbers"],
  [
    {
      type: "Polygon",
      coordinates: [
        [
          [1, 1],
          [2, 2],
        ],
      ],
    },
    "fewer than three corners",
  ],
])("borders that cannot be used say why: %#", async (file, message) => {
  await expect(regionsOf(file)).rejects.toThrow(message);
});

import { setImmediate as turn } from "node:timers/promises";
import { THE_NODE } from "@apnk/contracts";
import { Position } from "@apnk/contracts/v1";
import { expect, test } from "vitest";
import { teledataMethods } from "./teledata.ts";

/** Opens a stream over an archive that never ends, and counts the pages that are read from it. */
function openEndless(name, request) {
  const positions = Array.from({ length: 1000 }, () =>
    Position.create({ unitId: "1", time: new Date(), valid: true, latitude: Math.random() }),
  );
  const reads = { count: 0 };
  const readPage = async () => {
    reads.count++;
    await turn();
    return { positions, readings: [], nextPageToken: "more", cursor: "1-1", caughtUp: false };
  };
  const services = {
    listUpdates: readPage,
    listPositions: readPage,
    listStates: async () => ({ states: [{ unitId: "1" }], nextPageToken: "" }),
    getUnit: async () => ({ name: "" }),
  };
  const method = teledataMethods({ client: () => services }).find(({ fullName }) => fullName.endsWith(name));
  const stream = method.handle(
    { unitIds: [], groups: [], ...request },
    THE_NODE,
    new AbortController().signal,
  );
  return { stream, reads };
}

test.each([
  ["Subscribe", {}],
  ...["csv", "xlsx", "gpx", "kml", "geojson"].map((format) => ["ExportPositions", { format }]),
])("%s %j reads no further while its client does not", async (name, request) => {
  const { stream, reads } = openEndless(name, request);
  while (reads.count < 3) await stream.next();
  for (let turns = 0; turns < 300; turns++) await turn();
  expect(reads.count).toBeLessThan(10);
  await stream.return();
});

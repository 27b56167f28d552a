import { listenForParties, startNode } from "@apnk/testkit";
import { describe, expect, it, onTestFinished } from "vitest";
import { medianLine } from "./ingest/report.ts";
import { startFloor } from "./load/floor.ts";
import { runLoad } from "./load/load.ts";
import { SHAPES } from "./load/shapes.ts";
import { checkStored } from "./probes.ts";

const FIRST_TIME = 1_750_000_000;

function planFor(port, shape, firstTime = FIRST_TIME) {
  return { port, shape: { ...shape, links: 2 }, firstTime, warmUpSeconds: 0, seconds: 0.1 };
}

/** Admits everyone, and leaves data packets to `onData`. */
async function scriptedServer(onData) {
  const server = await listenForParties((party) => {
    party.onPacket = (packet) => {
      if (packet.records[0].service !== 1) return onData(party, packet);
      party.confirm(packet);
      party.sendResultCode(0);
    };
  });
  onTestFinished(server.close);
  return server.port;
}

describe("the load", () => {
  it.each([
    ["fleet", 1, 33],
    ["trunk", 10, 161],
  ])("of shape %s has packets of %i records of %i bytes, and counts them all", async (name, count, size) => {
    const packets = [];
    const port = await scriptedServer((party, packet) => {
      packets.push(packet);
      party.confirm(packet);
    });
    const { confirmedRecords } = await runLoad(planFor(port, SHAPES[name]));
    expect(packets[0].records.map(({ data }) => data.length)).toEqual(Array(count).fill(size));
    const records = packets.flatMap((packet) => packet.records);
    expect(new Set(records.map(({ oid, data }) => `${oid} ${data.toString("hex")}`)).size).toBe(
      confirmedRecords,
    );
  });

  it.each([
    [
      "a record was refused with EGTS_PC_IO_ERROR",
      (party, packet) => party.confirm(packet, (at) => (at === 9 ? 155 : 0)),
    ],
    [/a link (was closed|failed)/, (party) => party.close()],
  ])("fails when %s", async (message, onData) => {
    await expect(runLoad(planFor(await scriptedServer(onData), SHAPES.trunk))).rejects.toThrow(message);
  });

  it("is confirmed by the floor", async () => {
    const { confirmedRecords } = await runLoad(planFor(await startFloor(), SHAPES.trunk));
    expect(confirmedRecords).toBeGreaterThanOrEqual(2 * 16 * 10);
  });
});

describe("the ingest benchmark", () => {
  it("accepts rounds of new records, and fails on a round that the node dropped as duplicates", async () => {
    const node = await startNode();
    onTestFinished(() => node.close());
    const round = (time) => checkStored(node, () => runLoad(planFor(node.ports.egts, SHAPES.trunk, time)));
    const { nextTime } = await round(FIRST_TIME);
    await round(nextTime);
    await expect(round(FIRST_TIME)).rejects.toThrow(/confirmed \d+ records, but stored only \d+/);
  });

  it("reports the median of the rounds' own ratios", () => {
    const figures = (recordsPerSecond) => ({ recordsPerSecond, p50Ms: 1, p99Ms: 2 });
    const round = (floor, node) => ({ floor: figures(floor), node: figures(node) });
    const line = medianLine([round(100, 90), round(1000, 200), round(200, 50)]);
    expect(line.trim().replace(/ +/g, " ")).toBe("median 200 1.0 2.0 90 1.0 2.0 0.25");
  });
});

import { type Database, openDatabase } from "@apnk/runtime";
import { startServers, type TestServers, wire } from "@apnk/testkit";
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { loadHash } from "../ingest/digest.ts";
import { readBatch } from "../ingest/rows.ts";
import { ensurePartitions } from "./partitions.ts";
import { schema } from "./schema.ts";
import { storeRows } from "./store.ts";

const hash = await loadHash();
const log = { debug() {}, info() {}, warn() {} };

let servers: TestServers;
let database: Database;
beforeAll(async () => {
  servers = await startServers(["postgres"]);
});
beforeEach(async () => {
  database = await openDatabase(await servers.createDatabase(), schema, log, new AbortController().signal);
});
afterEach(() => database.close());
afterAll(() => servers.stop());

/** Stores a position for each time, and gives the number that were new. */
function store(...times) {
  const records = times.map((time) =>
    wire.record({ rn: 1 }, wire.position({ time: Date.parse(time) / 1000 })),
  );
  const delivery = { unitId: "1", records: Buffer.concat(records), protocolVersion: 1, packetTime: 0 };
  return storeRows(
    database,
    readBatch([delivery], { time: 0, clockToleranceSeconds: 0, hash }).rows,
    new Date(),
    hash,
  );
}

async function partitionsOfRows() {
  const rows = await database.query(
    "SELECT tableoid::regclass::text AS name FROM teledata.records ORDER BY time",
  );
  return rows.map(({ name }) => name.replace("teledata.records_", ""));
}

describe("partitions", () => {
  it("are days of UTC, from a week back to two days ahead", async () => {
    await ensurePartitions(database, Date.parse("2032-03-01T23:59:59Z"), 7);
    await store(
      "2032-02-22T23:59:59Z",
      "2032-02-23T00:00:00Z",
      "2032-03-03T23:59:59Z",
      "2032-03-04T00:00:00Z",
    );
    expect(await partitionsOfRows()).toEqual(["other", "20320223", "20320303", "other"]);
  });

  it("take over the rows that came early, which are still known as duplicates", async () => {
    const times = [
      "2010-01-01T00:00:00Z",
      "2032-03-03T00:00:00Z",
      "2032-03-03T23:59:59Z",
      "2032-03-04T00:00:00Z",
    ];
    await store(...times);
    const everything = "SELECT * FROM teledata.records ORDER BY time";
    const before = await database.query(everything);
    await ensurePartitions(database, Date.parse("2032-03-01T12:00:00Z"), 7);

    expect(await partitionsOfRows()).toEqual(["other", "20320303", "20320303", "other"]);
    expect(await database.query(everything)).toEqual(before);
    expect(await store(...times)).toBe(0);
  });

  it("may be made by several processes while records arrive, and none is lost", async () => {
    const nowMs = Date.parse("2032-03-01T12:00:00Z");
    // On a busy machine the wait for the lock may be given up, and the chore then runs again.
    const ensure = () =>
      ensurePartitions(database, nowMs, 7).catch((error) => {
        expect(error.message).toContain("lock timeout");
        return ensure();
      });
    let isDone = false;
    const making = Promise.all([ensure(), ensure(), ensure()]).finally(() => {
      isDone = true;
    });
    let stored = 0;
    for (let second = 0; !isDone; second++) {
      const times = [-7, -3, 0, 2].map((day) =>
        new Date(nowMs + (day * 86_400 + second) * 1000).toISOString(),
      );
      expect(await store(...times)).toBe(4);
      stored += 4;
    }
    await making;

    const partitions = await partitionsOfRows();
    expect(partitions).toHaveLength(stored);
    expect(partitions).not.toContain("other");
  });
});

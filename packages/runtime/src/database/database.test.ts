import { startServers, type TestServers } from "@apnk/testkit";
import fc from "fast-check";
import { pino } from "pino";
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { asciiArray, byteaArray, int4Array, int8Array, timestampArray } from "./binary-arrays.ts";
import { openDatabase } from "./open.ts";

const log = pino({ level: "silent" });
const FIRST = {
  "001-items": "CREATE TABLE shop.items (id integer PRIMARY KEY); INSERT INTO shop.items VALUES (1)",
};
const SECOND = { ...FIRST, "002-more": "INSERT INTO shop.items SELECT max(id) + 1 FROM shop.items" };

let servers: TestServers;
const opened = [];
beforeAll(async () => {
  servers = await startServers(["postgres"]);
});
afterEach(() => Promise.all(opened.splice(0).map((database) => database.close())));
afterAll(() => servers.stop());

async function open(url = servers.urls.postgres, migrations = FIRST, name = "shop") {
  const database = await openDatabase(url, { name, migrations }, log, new AbortController().signal);
  opened.push(database);
  return database;
}

const idsIn = async (database) =>
  (await database.query("SELECT id FROM shop.items ORDER BY id")).map(({ id }) => id);

describe("migrations", () => {
  it("run once each, in order, when several processes start together", async () => {
    const url = await servers.createDatabase();
    const [first] = await Promise.all([
      ...Array.from({ length: 5 }, () => open(url, SECOND)),
      open(url, { "001": "CREATE TABLE depot.buses ()" }, "depot"),
    ]);
    expect(await idsIn(first)).toEqual([1, 2]);
  });

  it("bring an old schema up to date or leave it as it was, and an older program is then refused", async () => {
    const url = await servers.createDatabase();
    const database = await open(url);
    await expect(open(url, { ...SECOND, "003-bad": "SELECT 1 / 0" })).rejects.toThrow(
      "the shop schema could not be migrated: division by zero",
    );
    expect(await idsIn(database)).toEqual([1]);

    expect(await idsIn(await open(url, SECOND))).toEqual([1, 2]);
    await expect(open(url, FIRST)).rejects.toThrow("written by a newer apnk (it has 002-more)");
  });

  it("that lose their connection fail with the cause, and leave the process running", async () => {
    const migrations = { "001": "SELECT pg_terminate_backend(pg_backend_pid())" };
    await expect(open(servers.urls.postgres, migrations, "cut")).rejects.toThrow(
      "the cut schema could not be migrated",
    );
  });
});

describe("a connection", () => {
  it("commits synchronously and in UTC, whatever the database or its URL says", async () => {
    const url = new URL(await servers.createDatabase());
    const admin = await open();
    await admin.query(`ALTER DATABASE ${url.pathname.slice(1)} SET synchronous_commit = off`);
    await admin.query(`ALTER DATABASE ${url.pathname.slice(1)} SET TimeZone = 'Asia/Omsk'`);
    async function settingsAt(query) {
      const database = await open(`${url}${query}`);
      const names = ["synchronous_commit", "TimeZone", "work_mem"];
      const rows = await database.query("SELECT current_setting(unnest($1::text[])) AS value", [names]);
      return rows.map(({ value }) => value);
    }

    expect(await settingsAt("")).toEqual(["on", "UTC", expect.any(String)]);
    expect(await settingsAt("?options=-c%20work_mem%3D3MB")).toEqual(["on", "UTC", "3MB"]);
  });

  it("rolls back a transaction that throws, however often", async () => {
    const database = await open();
    for (let attempt = 0; attempt < 12; attempt++) {
      const failing = database.transaction(async (transaction) => {
        await transaction.query("INSERT INTO shop.items VALUES (5)");
        throw new Error("second thoughts");
      });
      await expect(failing).rejects.toThrow("second thoughts");
    }
    expect(await idsIn(database)).toEqual([1]);
  });

  it("tells a fault of the statement from one that a later attempt may survive", async () => {
    const database = await open();
    const statusOf = (text) => database.query(text).catch((error) => error.status ?? error.code);
    const raise = (condition) => statusOf(`DO 'BEGIN RAISE ${condition}; END'`);

    expect(await statusOf("INSERT INTO shop.items VALUES (1)")).toBe("23505");
    for (const condition of [
      "disk_full",
      "deadlock_detected",
      "read_only_sql_transaction",
      "query_canceled",
    ]) {
      expect(await raise(condition)).toBe("UNAVAILABLE");
    }
    expect(await statusOf("SELECT pg_terminate_backend(pg_backend_pid())")).toBe("UNAVAILABLE");
    expect(await database.isReachable()).toBe(true);
  });
});

describe("binary arrays", () => {
  const LAST_EGTS_SECOND = Date.UTC(2010, 0, 1) / 1000 + 0xffff_ffff;
  const row = fc.record({
    small: fc.integer(),
    large: fc.bigInt(0n, 2n ** 64n - 1n),
    seconds: fc.integer({ min: 0, max: LAST_EGTS_SECOND }),
    bytes: fc.uint8Array({ maxLength: 300 }).map((array) => Buffer.from(array)),
    text: fc.string(),
  });

  it("reach PostgreSQL with every value as it was", async () => {
    const database = await open();
    const property = fc.asyncProperty(fc.array(row), async (rows) => {
      const read = await database.query(
        `SELECT * FROM unnest($1::integer[], $2::bigint[], $3::timestamptz[], $4::bytea[], $5::text[])
           AS given (small, large, time, bytes, text)`,
        [
          int4Array(rows, ({ small }) => small),
          int8Array(rows, ({ large }) => large),
          timestampArray(rows, ({ seconds }) => seconds),
          byteaArray(rows, ({ bytes }) => bytes),
          asciiArray(rows, ({ text }) => text),
        ],
      );
      expect(read).toEqual(
        rows.map(({ large, seconds, ...same }) => ({
          ...same,
          large: String(BigInt.asIntN(64, large)),
          time: new Date(seconds * 1000),
        })),
      );
    });
    await fc.assert(property, { seed: 285, numRuns: 60, examples: [[[]]] });
  });
});

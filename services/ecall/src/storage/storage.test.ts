import { createLog, type Database, openDatabase } from "@apnk/runtime";
import { startServers, type TestServers } from "@apnk/testkit";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { inboxService } from "../intake/service.ts";
import { arrivalOf, msd, policyOf, TIME } from "../testing/desk.ts";
import { claimTasks, releaseClaims, renewClaims } from "./claims.ts";
import { Ledger } from "./ledger.ts";
import { removeExpired } from "./retention.ts";
import { schema } from "./schema.ts";
import { shareOf } from "./share.ts";

const LANES = [{ name: "deliver to main", room: 3 }];
const DAY_MS = 86_400_000;
const registry = { find: () => Promise.reject(new Error("auth is away")) };

let servers: TestServers;
let database: Database;
let nowMs: number;

beforeAll(async () => {
  servers = await startServers(["postgres"]);
  database = await openDatabase(
    servers.urls.postgres,
    schema,
    createLog({ log: { level: "silent" } }),
    new AbortController().signal,
  );
});

beforeEach(async () => {
  nowMs = TIME * 1000;
  await database.query("DELETE FROM ecall.calls");
});

afterAll(async () => {
  await database?.close();
  await servers?.stop();
});

/** Each with a ledger of its own, as in another process. */
async function take(...arrivals) {
  const ledger = new Ledger({ database, policy: policyOf(), nowMs: () => nowMs, onCommitted: () => {} });
  return [
    ...(await inboxService({ database, ledger, registry, onLimited: () => {} }).take({ arrivals })).statuses,
  ];
}

const count = async (table) => (await database.query(`SELECT FROM ecall.${table}`)).length;

test("copies that come at once open one call", async () => {
  await Promise.all(Array.from({ length: 8 }, () => take(arrivalOf(msd({ time: null })))));
  expect([await count("calls"), await count("parts")]).toEqual([1, 1]);
});

test("a repeat finds its call long after", async () => {
  await take(arrivalOf(msd()));
  nowMs += 30 * DAY_MS;
  await take(arrivalOf(msd({ messageId: 2, time: TIME + 5 })));
  expect([await count("calls"), await count("parts")]).toEqual([1, 2]);
});

test("the limit on unverified calls is shared by all processes and hosts, and passes after a minute", async () => {
  const stranger = (index) =>
    arrivalOf(msd(), {
      unitId: String(1000 + index),
      admitted: false,
      remoteAddress: `127.0.0.${index % 4}:1`,
    });
  expect(new Set(await take(...Array.from({ length: 120 }, (_, index) => stranger(index))))).toEqual(
    new Set([0]),
  );
  expect(await take(stranger(120), arrivalOf(msd()))).toEqual([255, 0]);
  nowMs += 60_000;
  expect(await take(stranger(120))).toEqual([0]);
});

test("one IPv6 network cannot use up the whole limit by changing its address", async () => {
  const stranger = (index, network = 1) =>
    arrivalOf(msd(), {
      unitId: String(1000 + index),
      admitted: false,
      remoteAddress: `[2001:db8:0:${network}::${index + 1}]:1`,
    });
  await take(...Array.from({ length: 60 }, (_, index) => stranger(index)));
  expect(await take(stranger(60), stranger(61, 2))).toEqual([255, 0]);
});

test("a task has one owner, and an owner that was overtaken cannot finish it", async () => {
  await take(...[1, 2, 3, 4].map((unit) => arrivalOf(msd(), { unitId: String(unit) })));
  const first = (await Promise.all([1, 2, 3].map(() => claimTasks(database, LANES, nowMs)))).flat();
  expect(new Set(first.map(({ call }) => call.id)).size).toBe(4);
  expect(first).toHaveLength(4);

  await database.query(
    "UPDATE ecall.tasks SET claimed_until = now() - interval '1 ms' WHERE fence IS NOT NULL",
  );
  await renewClaims(database, first.slice(0, 1));
  const second = await claimTasks(database, [{ ...LANES[0], room: 4 }], nowMs);
  expect(second).toHaveLength(3);
  expect([...(await releaseClaims(database, first))]).toEqual([first[0].fence]);
  expect((await releaseClaims(database, second)).size).toBe(3);
});

test("queries that hang in their share leave connections for a call", async () => {
  const share = shareOf(database, 3);
  const hanging = await database.transaction(async (holder) => {
    await holder.query("SELECT pg_advisory_xact_lock(7)");
    const queries = Array.from({ length: 20 }, () => share.query("SELECT pg_advisory_xact_lock(7)"));
    expect(await take(arrivalOf(msd()))).toEqual([0]);
    return queries;
  });
  expect(await Promise.all(hanging)).toHaveLength(20);
});

test("a call stays for three years, and then goes with all its rows", async () => {
  await take(arrivalOf(msd()));
  const due = new Date(nowMs);
  due.setUTCFullYear(due.getUTCFullYear() + 3);
  await removeExpired(database, 3, due.getTime());
  expect(await count("calls")).toBe(1);
  await removeExpired(database, 3, due.getTime() + 1);
  expect(await Promise.all(["calls", "parts", "keys", "tasks"].map(count))).toEqual([0, 0, 0, 0]);
});

import { Fate, THE_NODE } from "@apnk/contracts";
import { systemClock } from "@apnk/runtime";
import { expect, onTestFinished, test } from "vitest";
import { complianceService } from "../../services/teledata/src/compliance/service.ts";
import { Feed } from "../../services/teledata/src/feeds/feed.ts";
import { saveProgress } from "../../services/teledata/src/storage/feeds.ts";
import { readHead, readJournal } from "../../services/teledata/src/storage/journal.ts";
import { dateAt, fix, HOUR, OWNER, sharePostgres } from "./scene.ts";

const openArchive = sharePostgres();
const PLAN = { name: "ackn", kind: "configured", to: 9, exceptFrom: [9], groups: ["buses"], oids: {} };
const [LORRY, REFUSED_BUS] = [8, 9];
const fixes = (count, first) => Array.from({ length: count }, (_, index) => fix(first + index));

/** A feed of buses, which runs only when told to, each time as after a restart. */
async function openFeed() {
  const scene = await openArchive();
  const { database } = scene;
  await scene.claimFeed();
  const feeds = new Map();
  const ports = {
    readJournal: (query) => readJournal(database, query),
    saveProgress: (...args) => saveProgress(database, OWNER, ...args),
    setAside: async () => {},
    lookUp: async (ids) => new Map(ids.map((id) => [id, { group: id === `${LORRY}` ? "lorries" : "buses" }])),
    forward: async ({ records }) => ({
      fates: records.map(({ oid }) => (oid === REFUSED_BUS ? 146 : Fate.delivered)),
      failure: "",
    }),
    maxRequestBytes: () => 1_000_000,
    dateMs: scene.nowMs,
    clock: systemClock,
    log: scene.log,
  };

  async function deliver() {
    const progress = await scene.claimFeed();
    const head = await readHead(database);
    const feed = new Feed(PLAN, progress, { head, isPaused: false, hasResend: false, isOwned: true }, ports);
    onTestFinished(() => feed.stop());
    feeds.set("ackn", feed);
    await expect.poll(() => progress.cursor).toEqual({ alarms: head, live: head, backlog: [] });
    await feed.stop();
  }

  const service = complianceService({ ...scene, feeds });
  const ask = (fields, caller = THE_NODE) => service.getComplianceReport({ feed: "", ...fields }, caller);
  const report = async (from, to, more) =>
    (await ask({ from: dateAt(from), to: dateAt(to), ...more })).feeds[0];
  return { scene, deliver, ask, report };
}

test("counts the delivered, late, refused and overdue by when they were received", async () => {
  const { scene, deliver, report } = await openFeed();
  await scene.store(1, fixes(999, 0));
  await scene.store(LORRY, fixes(50, 0));
  await scene.store(REFUSED_BUS, fixes(1, 0));
  scene.second = 60;
  await deliver();
  expect(await report(0, 59)).toMatchObject({
    ...{ delivered: 999, late: 0, refused: 1, overdue: 0, deliveredShare: 0.999 },
    ...{ meetsDelivery: true, meetsDelay: true, delays: { p50Seconds: 60, maxSeconds: 60 } },
  });

  scene.second = 120;
  await scene.store(2, [...fixes(4, 0), fix(9, { source: 13 })]);
  await scene.store(LORRY, fixes(50, 100));
  scene.second = 179;
  expect(await report(120, 179)).toMatchObject({ overdue: 0, deliveredShare: undefined, meetsDelay: true });
  scene.second = 181;
  expect(await report(0, 179)).toMatchObject({ overdue: 5, meetsDelivery: false, meetsDelay: false });
  expect(await report(0, 119)).toMatchObject({ overdue: 0, meetsDelivery: true });

  await deliver();
  expect(await report(120, 120)).toMatchObject({ delivered: 5, late: 5, overdue: 0, meetsDelay: false });
  expect((await report(0, 179)).delays).toMatchObject({ p99Seconds: 60, p999Seconds: 61, maxSeconds: 61 });
});

test("names the feed's units whose silence touches the period", async () => {
  const { scene, deliver, report } = await openFeed();
  for (const [hour, unitIds] of [
    [0, [1, 2, 3, LORRY]],
    [0.75, [1]],
    [1.5, [1]],
    [2, [1, 2]],
    [2.5, [1, 2]],
  ]) {
    scene.second = hour * HOUR;
    for (const unitId of unitIds) await scene.store(unitId, [fix(scene.second)]);
  }
  await deliver();

  expect((await report(0, 3 * HOUR)).silentUnits).toEqual([
    { unitId: "3", silentFrom: dateAt(0), silentUntil: undefined, silences: 1 },
    { unitId: "2", silentFrom: dateAt(0), silentUntil: dateAt(2 * HOUR), silences: 1 },
  ]);
  expect((await report(2 * HOUR, 3 * HOUR)).silentUnitCount).toBe(1);
  expect((await report(0, HOUR, { silenceMinutes: 40 })).silentUnits[2]).toMatchObject({
    unitId: "1",
    silences: 2,
  });
  await expect(report(0, HOUR, { silenceMinutes: 5 })).rejects.toThrow("silenceMinutes must be from 30");
});

test("a limited token sees a feed only if it may see all that the feed sends", async () => {
  const { deliver, ask } = await openFeed();
  await deliver();
  const limitedTo = (...groups) => ({ ...THE_NODE, groups });
  expect((await ask({}, limitedTo("buses", "taxis"))).feeds).toHaveLength(1);
  expect((await ask({}, limitedTo("taxis"))).feeds).toEqual([]);
  await expect(ask({ feed: "ackn" }, limitedTo("taxis"))).rejects.toMatchObject({ status: "NOT_FOUND" });
});

import { encodeSubrecords } from "@apnk/egts";
import { readSample, Vehicle } from "@apnk/simulator";
import { wire } from "@apnk/testkit";
import { expect, test } from "vitest";
import { packStep } from "../../services/teledata/src/packing/packer.ts";
import { sealOldestDay } from "../../services/teledata/src/storage/partitions.ts";
import { createResend, readResend, selectResends } from "../../services/teledata/src/storage/resends.ts";
import { DAY, dateAt, fix, HOUR, hash, ORIGIN, secondOf, sharePostgres } from "./scene.ts";

const openArchive = sharePostgres();
const range = (count, item) => Array.from({ length: count }, (_, index) => item(index));
const PERIOD = { from: dateAt(-DAY), to: dateAt(2 * DAY) };

/** Long enough for several steps, with points of one second across the end of a pack, and every kind of row. */
const TRAFFIC = [
  [1, range(3300, (index) => fix(Math.floor(index / 3), { speedKmh: index % 3 }))],
  [
    2,
    [fix(10, { source: 13 }), Buffer.concat([fix(20), fix(30, { source: 15 })]), fix(40, { valid: false })],
  ],
  [
    2,
    [wire.analogInput(1, 1), wire.analogInput(1, 2)],
    { time: ORIGIN + 50, evid: 9, cameFrom: 0, home: 65_535 },
  ],
  [3, range(20, (index) => Buffer.concat([fix(index), wire.subrecord(200, Buffer.alloc(60_000, index))]))],
  [4, [fix(-1), fix(0), fix(DAY - 1), fix(DAY), wire.position({ time: 1_262_304_000 })]],
];

async function fill(scene) {
  let stored = 0;
  for (const traffic of TRAFFIC) stored += await scene.store(...traffic);
  return stored;
}

async function filledArchive() {
  const scene = await openArchive();
  await scene.at(0);
  await scene.at(DAY + HOUR);
  await fill(scene);
  await scene.claimFeed();
  return scene;
}

async function resend(scene) {
  await createResend(scene.database, "ackn", dateAt(5), dateAt(DAY));
  const records = [];
  for (let chunk = await readResend(scene, "ackn"); chunk; chunk = await readResend(scene, "ackn")) {
    records.push(...chunk.records);
    await chunk.commit(0);
  }
  expect((await selectResends(scene.database, "ackn"))[0].total).toBe(records.length);
  return records;
}

/** All that can be seen of an archive, as text, which is quick to compare. */
async function view(scene) {
  const seen = [
    await scene.list("listPositions", { unitId: "1", pageSize: 700 }),
    await scene.list("listPositions", { unitId: "1", from: dateAt(166), to: dateAt(167), pageSize: 2 }),
    await scene.list("listPositions", { unitId: "2" }),
    await scene.list("listPositions", { unitId: "3", omitSensors: true }),
    await scene.list("listPositions", { unitId: "4", pageSize: 1 }),
    await scene.list("listReadings", { unitId: "2", pageSize: 1 }),
    await scene.list("listAlarms", { pageSize: 1 }),
    await scene.list("listStates", { unitIds: [], omitSensors: false }),
    await scene.list("listUnitsInArea", { ...PERIOD, box: { south: 55, north: 56, west: 37, east: 38 } }),
    (await resend(scene)).map((row) => ({
      ...row,
      digest: `${row.digest}`,
      bytes: `${hash(row.bytes, 0n)}`,
    })),
  ];
  return { counts: seen.map(({ length }) => length), digests: seen.map(digestOf) };
}

function digestOf(items) {
  return hash(Buffer.from(JSON.stringify(items)), 0n);
}

test("no step of packing shows in a query or a resend, or lets a duplicate in", async () => {
  const scene = await filledArchive();
  const before = await view(scene);
  expect(before.counts).toEqual([3300, 6, 4, 20, 5, 2, 2, 4, 4, 3307]);

  let seenPacks = -1;
  while (await scene.packStep()) {
    const packs = await scene.count("teledata.packs");
    if (packs === seenPacks) continue;
    seenPacks = packs;
    expect(await fill(scene)).toBe(0);
    expect(await view(scene)).toEqual(before);
  }
  expect(await fill(scene)).toBe(0);
  expect(await view(scene)).toEqual(before);
  // Unit 4's row of today and the one from a bad clock; then two alarms, one reading and three more last fixes.
  expect([await scene.count("teledata.records"), await scene.count("teledata.settled")]).toEqual([2, 6]);
});

test("late data for a packed day takes its place in the track, once, and is journalled", async () => {
  const scene = await openArchive();
  await scene.at(DAY);
  await scene.store(1, [fix(10), fix(30)]);
  await scene.pack();
  const { cursor } = await scene.call("listUpdates", { cursor: "" });

  const late = [fix(10, { fromMemory: true }), fix(20), fix(40), fix(DAY)];
  expect((await Promise.all([scene.store(1, late), scene.store(1, late)])).sort()).toEqual([0, 3]);
  await scene.at(DAY);
  await scene.pack();
  expect(await scene.track(1)).toEqual([10, 20, 30, 40, DAY]);
  expect((await scene.call("listUpdates", { cursor })).positions.map(secondOf)).toEqual([20, 40, DAY]);
});

test("a batch that was waiting while its day was sealed still finds its duplicates", async () => {
  const scene = await openArchive();
  await scene.at(DAY);
  await scene.store(1, [fix(10)]);
  let storing: Promise<number>;
  const sealing = scene.pausedBeforeCommit(() => {
    storing = scene.store(1, [fix(10), fix(11)]);
  });
  await sealOldestDay(sealing, ORIGIN / DAY + 1);
  expect(await storing).toBe(1);
  expect(await scene.count("teledata.unpacked")).toBe(2);
});

test("two packers that often die before their commit, beside ingest and a reader, lose and repeat nothing", async () => {
  const scene = await filledArchive();
  const expected = await scene.track(1);
  let attempts = 0;
  const dying = {
    transaction: (work) =>
      scene.database.transaction(async (transaction) => {
        const result = await work(transaction);
        if (attempts++ % 3 === 0) await transaction.query("SELECT pg_terminate_backend(pg_backend_pid())");
        return result;
      }),
  };
  const isDone = async () => (await scene.count("teledata.sealed_days WHERE is_packed")) === 2;
  async function packer() {
    while (!(await isDone())) {
      await sealOldestDay(scene.database, ORIGIN / DAY + 1)
        .then(() => packStep(dying, hash))
        .catch((error) => expect(error.status).toBe("UNAVAILABLE"));
    }
  }
  const late = [];
  async function others() {
    while (!(await isDone())) {
      late.push(late.length);
      expect(
        await scene.store(
          5,
          late.map((second) => fix(second)),
        ),
      ).toBe(1);
      expect(await scene.track(1)).toEqual(expected);
    }
  }
  await Promise.all([packer(), packer(), others()]);

  expect(await fill(scene)).toBe(0);
  expect([await scene.track(1), await scene.track(5)]).toEqual([expected, late]);
  const [{ sum }] = await scene.database.query(
    "SELECT sum(count)::integer FROM teledata.packs WHERE unit_id = '1'",
  );
  expect(sum).toBe(expected.length);
});

test("a day of simulated vehicles takes under 40 bytes for each position, with indexes and TOAST", async () => {
  const scene = await openArchive();
  await scene.at(DAY);
  for (const unitId of [1, 2, 3]) {
    const vehicle = new Vehicle(unitId);
    const samples = range(2880, (index) => dateAt(index * 30).getTime()).map((timeMs) =>
      encodeSubrecords(readSample({ timeMs, state: vehicle.stateAt(timeMs), isPanicPressed: false }, unitId)),
    );
    await scene.store(unitId, samples);
  }
  await scene.pack();
  const [{ size }] = await scene.database.query(
    "SELECT pg_total_relation_size('teledata.packs_203101') AS size",
  );
  expect(await scene.count("teledata.records")).toBe(0);
  expect(size / (3 * 2880)).toBeLessThan(40);
});

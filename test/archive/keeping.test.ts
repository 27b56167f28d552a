import { wire } from "@apnk/testkit";
import { describe, expect, test } from "vitest";
import { saveProgress } from "../../services/teledata/src/storage/feeds.ts";
import { readHead } from "../../services/teledata/src/storage/journal.ts";
import { sealOldestDay } from "../../services/teledata/src/storage/partitions.ts";
import { cancelResend, createResend } from "../../services/teledata/src/storage/resends.ts";
import { Retention } from "../../services/teledata/src/upkeep/retention.ts";
import { releaseRemovedFeeds, trimJournal } from "../../services/teledata/src/upkeep/trimming.ts";
import { DAY, dateAt, fix, HOUR, OWNER, secondOf, sharePostgres } from "./scene.ts";

const openArchive = sharePostgres();

async function addFeed(scene) {
  await scene.claimFeed();
  await releaseRemovedFeeds(scene, ["ackn"]);
}

async function moveFeed(scene, backlog = []) {
  const head = await readHead(scene.database);
  await saveProgress(
    scene.database,
    OWNER,
    "ackn",
    { cursor: { alarms: head, live: head, backlog }, delivered: 0 },
    [],
  );
}

describe("retention", () => {
  /** Removes what has expired on a day, and gives the feeds that hold it back. */
  async function expire(scene, day) {
    scene.second = day * DAY;
    await scene.summary.catchUp();
    await scene.pack();
    const retention = new Retention(scene);
    while (await retention.step());
    return retention.holders;
  }

  // Days 0 and 1 are the last of January.
  test("drops a month once the last of it was received a year ago, and other rows by their own receipt", async () => {
    const scene = await openArchive();
    await scene.at(0);
    await scene.store(1, [fix(0, { source: 13 })]);
    await scene.store(2, [wire.position({ time: 1_262_304_000 }), fix(5000 * DAY)]);
    await scene.at(3 * DAY);
    await scene.store(1, [fix(DAY), fix(3 * DAY)]);
    await expire(scene, 100);
    await scene.store(3, [fix(5), fix(-900 * DAY)]);

    await expire(scene, 366);
    expect(await scene.track(2)).toHaveLength(2);
    await expire(scene, 369);
    expect([await scene.track(1), await scene.track(2)]).toEqual([[0, DAY, 3 * DAY], []]);
    await expire(scene, 370);
    expect([await scene.track(1), await scene.track(3)]).toEqual([[3 * DAY], [-900 * DAY, 5]]);
    expect(await scene.list("listAlarms")).toEqual([]);
    expect(await scene.count("pg_tables WHERE tablename = 'packs_203101'")).toBe(0);

    await expire(scene, 467);
    for (const table of ["unpacked", "packs", "visits", "heard", "silences", "sealed_days"]) {
      expect(await scene.count(`teledata.${table}`), table).toBe(0);
    }
  });

  test("does not drop a month from under a day that is being sealed", async () => {
    const scene = await openArchive();
    await scene.at(0);
    await scene.store(1, [fix(0)]);
    await scene.pack();
    scene.second = 500 * DAY;
    let expiring: Promise<unknown>;
    const sealing = scene.pausedBeforeCommit(() => {
      expiring = new Retention(scene)
        .step()
        .catch((error) => expect(error.message).toContain("lock timeout"));
    });
    await sealOldestDay(sealing, Number.POSITIVE_INFINITY);
    await expiring;
    await scene.pack();
    expect(await scene.count("teledata.packs")).toBe(1);
  });

  test("stops, with an alarm, at what a feed or its resend still owes", async () => {
    const scene = await openArchive();
    await scene.at(0);
    await addFeed(scene);
    await scene.store(1, [fix(0), fix(-900 * DAY)]);
    const { id } = await createResend(scene.database, "ackn", new Date(0), dateAt(DAY));
    expect(await expire(scene, 300)).toEqual([]);
    await cancelResend(scene.database, "ackn", id);

    expect(await expire(scene, 500)).toEqual(["ackn"]);
    expect(scene.logged).toContainEqual(expect.objectContaining({ level: "error", feed: "ackn" }));
    await moveFeed(scene);
    const again = await createResend(scene.database, "ackn", dateAt(0), dateAt(DAY));
    expect(await expire(scene, 500)).toEqual(["ackn"]);
    expect(await scene.track(1)).toHaveLength(2);

    await cancelResend(scene.database, "ackn", again.id);
    expect(await expire(scene, 500)).toEqual([]);
    expect(await scene.track(1)).toEqual([]);
  });
});

describe("the journal", () => {
  /** Trims it at an hour, and gives the hours of the positions that are left. */
  async function trim(scene, hour, running = ["ackn"]) {
    scene.second = hour * HOUR;
    await scene.summary.catchUp();
    await releaseRemovedFeeds(scene, running);
    while (await trimJournal(scene));
    const { positions } = await scene.call("listUpdates", { cursor: "oldest" });
    return positions.map((position) => secondOf(position) / HOUR);
  }

  /** A commit in each of the first four hours. Gives the cursor after each. */
  async function fill(scene) {
    const cursors = [];
    for (const hour of [0, 1, 2, 3]) {
      scene.second = hour * HOUR;
      await scene.store(1, [fix(hour * HOUR)]);
      cursors.push((await scene.call("listUpdates", { cursor: "" })).cursor);
    }
    return cursors;
  }

  test("keeps the subscribers' window and its head, and refuses exactly the cursors that would skip", async () => {
    const scene = await openArchive();
    const cursors = await fill(scene);
    scene.second = 1000 * HOUR;
    expect(await trimJournal(scene), "before it is summarised").toBe(false);
    expect(await trim(scene, 72)).toEqual([0, 1, 2, 3]);
    expect(await trim(scene, 73.5)).toEqual([2, 3]);

    await expect(scene.call("listUpdates", { cursor: cursors[0] })).rejects.toThrow("have left the journal");
    expect((await scene.call("listUpdates", { cursor: cursors[1] })).positions).toHaveLength(2);
    expect(await trim(scene, 1000)).toEqual([3]);
    expect(await scene.call("listUpdates", { cursor: cursors[3] })).toMatchObject({
      positions: [],
      caughtUp: true,
    });
  });

  test("keeps what a feed owes, but not for ever once the feed is removed", async () => {
    const scene = await openArchive();
    await addFeed(scene);
    await fill(scene);
    expect(await trim(scene, 1000)).toEqual([0, 1, 2, 3]);
    await moveFeed(scene, [{ after: 1, upTo: 2 }]);
    expect(await trim(scene, 1000)).toEqual([1, 2, 3]);
    expect(await trim(scene, 1000 + 7 * 24, [])).toEqual([1, 2, 3]);
    expect(await trim(scene, 1001 + 7 * 24, [])).toEqual([3]);

    await trim(scene, 2000);
    expect(scene.logged.map(({ message }) => message)).toEqual([
      expect.stringContaining("no longer holds the journal"),
      expect.stringContaining("resend the period"),
    ]);
  });

  test("is read in bounded updates, through large commits, large records and gaps in its numbers", async () => {
    const scene = await openArchive();
    const seconds = Array.from({ length: 2520 }, (_, second) => second);
    const padded = (second) => Buffer.concat([fix(second), wire.subrecord(200, Buffer.alloc(60_000))]);
    await scene.store(
      1,
      seconds.slice(0, 2500).map((second) => fix(second)),
    );
    await scene.database.query("SELECT setval('teledata.journal_numbers', 900000)");
    await scene.store(1, seconds.slice(2500).map(padded));

    const updates = [{ cursor: "oldest", positions: [] }];
    while (!updates.at(-1).caughtUp) updates.push(await scene.call("listUpdates", updates.at(-1)));
    expect(updates.map(({ positions }) => positions.length)).toEqual([0, 1000, 1000, 500, 5, 5, 5, 5]);
    expect(updates.flatMap(({ positions }) => positions.map(secondOf))).toEqual(seconds);
  });
});

import { parseConfig } from "@apnk/config";
import { expect, test } from "vitest";
import { Retention } from "../../services/teledata/src/upkeep/retention.ts";
import { trimJournal } from "../../services/teledata/src/upkeep/trimming.ts";
import { DAY, fix, HOUR, sharePostgres } from "./scene.ts";

const openArchive = sharePostgres();

const DAYS = 400;
const YEAR = 366 * DAY;

// Order 285, annex 1, item 7.
test("by default, each day's track is whole for a year back, and the disk is then freed", async () => {
  const scene = await openArchive();
  scene.settings = parseConfig("address: 1", "apnk.yaml", {}).teledata;
  const retention = new Retention(scene);
  const sent = [];

  for (let day = 0; day < DAYS; day++) {
    await scene.at(day * DAY + 23 * HOUR);
    const seconds = [0, 8, 16].map((hour) => day * DAY + hour * HOUR);
    await scene.store(
      1,
      seconds.map((second) => fix(second)),
    );
    sent.push(...seconds);
    await scene.summary.catchUp();
    await scene.pack();
    while (await trimJournal(scene));
    while (await retention.step());

    const isWithinAYear = (second) => second >= scene.second - YEAR;
    if (day >= 365) expect((await scene.track(1)).filter(isWithinAYear)).toEqual(sent.filter(isWithinAYear));
  }

  // Days 0 to 29 are the end of January and February.
  expect((await scene.track(1))[0]).toBe(30 * DAY);
}, 300_000);

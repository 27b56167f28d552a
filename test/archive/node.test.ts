import { type TestNode, wire } from "@apnk/testkit";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { shareNode } from "../api/shared-node.ts";
import { store } from "../api/traffic.ts";

let node: TestNode;
shareNode({}, (started) => {
  node = started;
});

test("a further process packs past days by itself, unseen by the first one's terminals and clients", async () => {
  const start = Math.floor(Date.now() / 1000) - 3 * 86_400;
  const track = Array.from({ length: 600 }, (_, index) => wire.position({ time: start + index * 200 }));
  await store(node, 1, track);
  const before = await node.positions(1);

  await node.serve(["teledata"], { config: { teledata: { packAfterDays: 0 } } });
  const database = new pg.Pool({ connectionString: node.config.servers.postgres });
  onTestFinished(() => database.end());
  const rowsLeft = async () => (await database.query("SELECT FROM teledata.unpacked")).rowCount;
  await expect.poll(rowsLeft, "only the last position stays a row").toBe(1);

  await store(node, 1, track);
  expect(await node.positions(1)).toEqual(before);
  expect((await node.get("/api/v1/units/1")).lastPosition).toEqual(before.at(-1));
});

import { openDatabase } from "@apnk/runtime";
import { startServers, wire } from "@apnk/testkit";
import { expect, it, onTestFinished } from "vitest";
import { schema } from "../storage/schema.ts";
import { loadHash } from "./digest.ts";
import { archiveService } from "./service.ts";

const log = { debug() {}, info() {}, warn() {} };
const START = 1_700_000_000;

it("stores and journals each record once when a duplicate ends a long run of new ones", async () => {
  const servers = await startServers(["postgres"]);
  onTestFinished(() => servers.stop());
  const database = await openDatabase(
    await servers.createDatabase(),
    schema,
    log,
    new AbortController().signal,
  );
  onTestFinished(() => database.close());
  const statements = [];
  const archive = archiveService({
    database: {
      query(statement, values) {
        statements.push(statement.name);
        return database.query(statement, values);
      },
    },
    settings: { clockToleranceSeconds: 600 },
    hash: await loadHash(),
    prepareFeeds: async () => {},
    nowMs: Date.now,
    metrics: { registerMetric() {} },
    log,
  });
  async function storeHundredFrom(second) {
    const points = Array.from({ length: 100 }, (_, index) => wire.position({ time: START + second + index }));
    const records = Buffer.concat(points.map((point) => wire.record({ rn: 1 }, point)));
    const { statuses } = await archive.store({
      deliveries: [{ unitId: "1", records, protocolVersion: 1, packetTime: 0 }],
    });
    expect([...statuses]).toEqual(Array(100).fill(0));
    return statements.splice(0);
  }

  for (let second = 0; second < 5000; second += 100)
    expect(await storeHundredFrom(second)).toEqual(["insert-batch"]);
  expect(await storeHundredFrom(5000)).toEqual(["insert-new-batch"]);
  expect(await storeHundredFrom(5099)).toEqual(["insert-new-batch", "insert-batch"]);
  expect(await storeHundredFrom(5199)).toEqual(["insert-batch"]);

  const counts = await database.query(
    `SELECT (SELECT count(*)::integer FROM teledata.records) AS stored,
       sum(cardinality(records))::integer AS journalled, max(id)::integer AS last FROM teledata.journal`,
  );
  expect(counts).toEqual([{ stored: 5299, journalled: 5299, last: 5299 }]);
});

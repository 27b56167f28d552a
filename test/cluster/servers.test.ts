import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { connectNats, openDatabase } from "@apnk/runtime";
import { Cluster } from "@apnk/testkit";
import { pino } from "pino";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";

// The runtime's clients against a cluster's servers, with no service running.

const SCHEMA = { name: "notes", migrations: { "001": "CREATE TABLE notes.notes (id integer PRIMARY KEY)" } };
const WAITING = "SELECT FROM pg_stat_activity WHERE wait_event = 'SyncRep'";

let cluster: Cluster;

beforeAll(async () => {
  cluster = await Cluster.prepare({ isCompact: true });
  await Promise.all([cluster.postgres.start(), cluster.nats[0].start()]);
});

afterAll(() => cluster?.close());

it("refuses a NATS server whose certificate is for another host", async () => {
  const { NATS_1, NATS_PASSWORD } = cluster.members[0].env;
  const url = `tls://apnk:${NATS_PASSWORD}@${NATS_1.replace("127.0.0.1", "localhost")}`;
  const giveUp = new AbortController();
  const causes = [];
  const log = { warn: ({ err }) => causes.push(err.code) && giveUp.abort() };

  await expect(
    connectNats([url], log, giveUp.signal, { ca: join(cluster.directory, "ca.pem") }),
  ).rejects.toThrow();

  expect(causes).toEqual(["ERR_TLS_CERT_ALTNAME_INVALID"]);
});

it("does not take a row for stored when only a restarted primary has it", async () => {
  const { postgres } = cluster;
  const { POSTGRES_1, POSTGRES_2, POSTGRES_PASSWORD, TLS_DIR } = cluster.members[0].env;
  const urls = [POSTGRES_1, POSTGRES_2].map(
    (at) =>
      `postgres://apnk:${POSTGRES_PASSWORD}@${at}/apnk?sslmode=verify-full&sslrootcert=${TLS_DIR}/ca.pem`,
  );
  const database = await openDatabase(urls, SCHEMA, pino({ level: "silent" }), new AbortController().signal);
  onTestFinished(() => database.close());
  const isWaiting = async () => (await postgres.primary.query(WAITING)).length > 0;
  let isStored = false;
  async function store() {
    while (!isStored) {
      await database.query("INSERT INTO notes.notes VALUES (1) ON CONFLICT DO NOTHING").then(
        () => (isStored = true),
        () => sleep(50),
      );
    }
  }

  // The first attempt commits on the primary alone, and a crash makes it visible there.
  await postgres.standby.stop();
  const storing = store();
  await expect.poll(isWaiting).toBe(true);
  await postgres.primary.kill();
  await postgres.primary.start();
  await expect.poll(async () => isStored || (await isWaiting())).toBe(true);
  await postgres.primary.kill();
  await postgres.standby.start();
  await postgres.promote();
  await storing;

  await expect.poll(() => database.query("SELECT id FROM notes.notes")).toEqual([{ id: 1 }]);
});

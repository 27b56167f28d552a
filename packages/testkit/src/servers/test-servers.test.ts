import pg from "pg";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { startServers } from "./test-servers.ts";

afterEach(() => vi.unstubAllEnvs());

async function query(url, sql) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(sql).finally(() => client.end())).rows;
}

test("each new database is empty, and keeps its data through an outage", async () => {
  const servers = await startServers();
  onTestFinished(servers.stop);
  expect(Object.keys(servers.urls).sort()).toEqual(["nats", "postgres", "redis"]);
  const [first, second] = await Promise.all([servers.createDatabase(), servers.createDatabase()]);
  await query(first, "CREATE TABLE kept AS SELECT 7 AS n");
  await expect(query(second, "SELECT n FROM kept")).rejects.toThrow("does not exist");

  await servers.handles.postgres.kill();
  await expect(query(first, "SELECT 1")).rejects.toThrow();
  await servers.handles.postgres.start();
  expect(await query(first, "SELECT n FROM kept")).toEqual([{ n: 7 }]);
});

test("only the kinds asked for are started", async () => {
  const servers = await startServers(["nats"]);
  onTestFinished(servers.stop);
  expect(Object.keys(servers.urls)).toEqual(["nats"]);
  await expect(servers.createDatabase()).rejects.toThrow('needs "postgres"');
});

test("an unknown source of servers is refused", async () => {
  vi.stubEnv("APNK_TEST_SERVERS", "docker");
  await expect(startServers()).rejects.toThrow('it must be "private" or "containers"');
});

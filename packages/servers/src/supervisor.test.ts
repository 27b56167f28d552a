import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { prepareNats } from "./kinds/nats.ts";
import { preparePostgres } from "./kinds/postgres/postgres.ts";
import { prepareRedis } from "./kinds/redis.ts";
import { pickFreePort } from "./ports.ts";
import type { PrivateServers } from "./private-servers.ts";
import { describeThisMachine, findPrograms } from "./programs.ts";
import { SERVER_KINDS } from "./server.ts";
import { backoffMs, Supervisor } from "./supervisor.ts";
import { answers, query, Scene, stillAlive, TEMPLATE_CACHE } from "./testing/scene.ts";

/** Holds a port like an unrelated program, and counts who connects. */
async function occupy(port) {
  const squatter = { visits: 0 };
  const listener = createServer((socket) => {
    squatter.visits++;
    socket.destroy();
  }).listen(port, "127.0.0.1");
  await once(listener, "listening");
  squatter.leave = () => new Promise((resolve) => listener.close(resolve));
  onTestFinished(squatter.leave);
  return squatter;
}

describe("running servers", () => {
  const scene = new Scene();
  let servers: PrivateServers;
  beforeAll(async () => {
    servers = await scene.start();
  });
  afterAll(() => scene.end());

  async function killAndAwaitRestart(kind) {
    const before = scene.pids(kind);
    process.kill(before.at(-1), "SIGKILL");
    await expect.poll(() => scene.pids(kind).length).toBe(before.length + 1);
  }

  test.each(SERVER_KINDS)("%s comes back at the same URL when it dies", async (kind) => {
    await killAndAwaitRestart(kind);
    expect(await answers(kind, servers.urls[kind])).toBe(true);
    expect(scene.entries).toContainEqual(
      expect.objectContaining({ level: "warn", server: kind, end: "SIGKILL" }),
    );
  });

  test("PostgreSQL comes back when a backend outlives the postmaster", async () => {
    const client = new pg.Client(servers.urls.postgres).on("error", () => {});
    await client.connect();
    await client.query("CREATE TABLE kept AS SELECT 7 AS n");
    const backend = (await client.query("SELECT pg_backend_pid() AS pid")).rows[0];
    process.kill(backend.pid, "SIGSTOP");
    await killAndAwaitRestart("postgres");
    expect(stillAlive([backend])).toEqual([]);
    expect(await query(servers.urls.postgres, "SELECT n FROM kept")).toEqual([{ n: 7 }]);
  });

  test.each(["stop", "kill"])("after %s, servers stay down until start", async (how) => {
    const answering = () => Promise.all(SERVER_KINDS.map((kind) => answers(kind, servers.urls[kind])));
    await Promise.all(SERVER_KINDS.map((kind) => servers.handles[kind][how]()));
    await sleep(backoffMs(2));
    expect(await answering()).toEqual([false, false, false]);
    await Promise.all([...SERVER_KINDS, ...SERVER_KINDS].map((kind) => servers.handles[kind].start()));
    expect(await answering()).toEqual([true, true, true]);
  });

  test("a stop during the back-off calls off the restart", async () => {
    const warnings = () => scene.entries.filter(({ level }) => level === "warn").length;
    const before = warnings();
    process.kill(scene.pids("nats").at(-1), "SIGKILL");
    await expect.poll(warnings).toBe(before + 1);
    await servers.handles.nats.stop();
    await sleep(backoffMs(2));
    expect(await answers("nats", servers.urls.nats)).toBe(false);
  });

  test("a restart that fails is tried until it works", async () => {
    const port = Number(new URL(servers.urls.redis).port);
    const victim = { pid: scene.pids("redis").at(-1) };
    process.kill(victim.pid, "SIGKILL");
    // Blocks, so that the supervisor cannot take the port first.
    while (stillAlive([victim]).length > 0) {}
    // The last thread of a killed process may hold the port a moment longer.
    const squatter = await vi.waitFor(() => occupy(port), { interval: 1, timeout: 10_000 });
    await expect.poll(() => scene.entries.at(-1).reason).toMatch(/in use/);
    await squatter.leave();
    await expect.poll(() => answers("redis", servers.urls.redis)).toBe(true);
  });
});

test.each([
  ["nats", prepareNats],
  ["redis", prepareRedis],
  ["postgres", preparePostgres],
])("%s takes another port when it loses the race, and tells the winner nothing", async (kind, prepare) => {
  const scene = new Scene();
  onTestFinished(() => scene.end());
  mkdirSync(scene.directory);
  const lostPort = await pickFreePort();
  const squatter = await occupy(lostPort);
  const program = (await findPrograms([kind], undefined, describeThisMachine())).get(kind);
  const site = { program, home: scene.directory, mark: `apnk-race-${lostPort}`, log: scene.log };
  const recipe = await prepare({ ...site, signal: new AbortController().signal }, TEMPLATE_CACHE);
  const supervisor = new Supervisor({ ...site, kind, recipe });
  onTestFinished(() => supervisor.close());

  const ports = [lostPort];
  await supervisor.open(async () => ports.pop() ?? pickFreePort());
  expect(await answers(kind, supervisor.url)).toBe(true);
  expect(squatter.visits).toBe(0);
});

test("the back-off doubles up to five seconds", () => {
  expect([0, 1, 2, 5, 6, 5000].map(backoffMs)).toEqual([100, 200, 400, 3200, 5000, 5000]);
});

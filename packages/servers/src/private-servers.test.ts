import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from "vitest";
import type { PrivateServers } from "./private-servers.ts";
import { SERVER_KINDS, ServerStartError } from "./server.ts";
import {
  answeringKinds,
  answers,
  familyOf,
  liveProcesses,
  query,
  Scene,
  stillAlive,
  talk,
} from "./testing/scene.ts";

describe("a first start, in a long and odd path under a closed folder", () => {
  const scene = new Scene(`данные узла/it's "$(here)" \\ #1/${"long ".repeat(40)}end`);
  const logOf = (kind) => readFileSync(join(scene.directory, kind, "server.log"), "utf8");
  let urls: PrivateServers["urls"];

  beforeAll(async () => {
    ({ urls } = await scene.start({ templateCache: undefined }));
  });
  afterAll(() => scene.end());

  test("gives loopback URLs that work at once", async () => {
    expect(urls.nats).toMatch(/^nats:\/\/apnk:\w{48}@127\.0\.0\.1:\d+$/);
    expect(urls.redis).toMatch(/^redis:\/\/:\w{48}@127\.0\.0\.1:\d+$/);
    expect(urls.postgres).toMatch(/^postgres:\/\/apnk:\w{48}@127\.0\.0\.1:\d+\/apnk$/);
    expect(await answeringKinds(urls)).toEqual(SERVER_KINDS);
  });

  test.each(SERVER_KINDS)("%s refuses a wrong password", async (kind) => {
    expect(await answers(kind, urls[kind].replace(/\w{48}/, "wrong"))).toBe(false);
  });

  test("passwords are in 0600 files, and on no command line and in no log", () => {
    const visible = JSON.stringify([liveProcesses(), scene.entries, SERVER_KINDS.map(logOf)]);
    for (const kind of SERVER_KINDS) {
      const { password } = new URL(urls[kind]);
      const holders = readdirSync(join(scene.directory, kind))
        .map((name) => join(scene.directory, kind, name))
        .filter((path) => statSync(path).isFile() && readFileSync(path, "utf8").includes(password));
      expect(new Set(holders.map((path) => statSync(path).mode & 0o777))).toEqual(new Set([0o600]));
      expect(visible).not.toContain(password);
    }
  });

  test("PostgreSQL is not root, and the folder above stays closed", () => {
    expect(familyOf(scene.pids("postgres")).map(({ uid }) => uid)).not.toContain(0);
    expect(statSync(scene.root).mode & 0o777).toBe(0o700);
  });

  test("PostgreSQL is durable and does not depend on the machine's locale", async () => {
    const [{ settings }] = await query(
      urls.postgres,
      "SELECT json_object_agg(name, setting) AS settings FROM pg_settings",
    );
    expect(settings).toMatchObject({
      fsync: "on",
      synchronous_commit: "on",
      data_checksums: "on",
      server_encoding: "UTF8",
      TimeZone: "UTC",
      jit: "off",
      listen_addresses: "127.0.0.1",
      unix_socket_directories: "",
    });
    expect(await query(urls.postgres, "SELECT lower('ЁЖ') AS lower, 'Z' < 'a' AS bytewise")).toEqual([
      { lower: "ёж", bytewise: true },
    ]);
    expect(
      await query(urls.postgres, "SELECT DISTINCT auth_method FROM pg_hba_file_rules WHERE type = 'host'"),
    ).toEqual([{ auth_method: "scram-sha-256" }]);
  });

  test("PostgreSQL logs a failed statement without its parameters", async () => {
    await query(urls.postgres, "CREATE TABLE unique_words (word text PRIMARY KEY)");
    const insert = query(urls.postgres, "INSERT INTO unique_words VALUES ($1), ($1)", ["very-private"]);
    await expect(insert).rejects.toThrow("duplicate key");
    await expect.poll(() => logOf("postgres")).toContain("INSERT INTO unique_words");
    expect(logOf("postgres")).not.toContain("very-private");
  });

  test("Redis saves nothing and NATS has no JetStream", async () => {
    const login = `AUTH ${new URL(urls.redis).password}`;
    const config = await talk(
      urls.redis,
      [login, "CONFIG GET save", "CONFIG GET appendonly", "PING"],
      /PONG/,
    );
    expect(config).toContain("save\r\n$0\r\n");
    expect(config).toContain("appendonly\r\n$2\r\nno");
    const info = JSON.parse((await talk(urls.nats, [], /\n/)).split("\n")[0].slice("INFO".length));
    expect(info.auth_required).toBe(true);
    expect(info.jetstream).toBeFalsy();
  });

  test("a second start on the directory is refused and harms nothing", async () => {
    await expect(scene.start()).rejects.toThrow(`is in use by another node (process ${process.pid})`);
    expect(await answeringKinds(urls)).toEqual(SERVER_KINDS);
  });

  test("a copy of the live directory runs beside it", async () => {
    const copy = join(scene.root, "copy");
    const original = familyOf(SERVER_KINDS.flatMap((kind) => scene.pids(kind))).filter(
      ({ pid, groupId, parentPid }) => pid === groupId && parentPid === process.pid,
    );
    // Without -p, so that under root the owner changes, as in a careless restore.
    execFileSync("cp", ["-R", scene.directory, copy]);
    const beside = await scene.start({ directory: copy });
    expect(await answeringKinds(beside.urls)).toEqual(SERVER_KINDS);
    await beside.stop();
    expect(stillAlive(original)).toHaveLength(3);
  });
});

describe("starting and stopping", () => {
  let scene: Scene;
  beforeEach(() => {
    scene = new Scene();
  });
  afterEach(() => scene.end());

  test("only the kinds asked for are started", async () => {
    expect(Object.keys((await scene.start({ kinds: [] })).urls)).toEqual([]);
    expect(Object.keys((await scene.start({ kinds: ["redis"] })).urls)).toEqual(["redis"]);
    expect(readdirSync(scene.directory).sort()).toEqual(["apnk.pid", "redis"]);
  });

  test("stop leaves no process, and the next start has the data, even without the password file", async () => {
    const first = await scene.start();
    await query(first.urls.postgres, "CREATE TABLE kept AS SELECT 7 AS n");
    const family = familyOf(SERVER_KINDS.flatMap((kind) => scene.pids(kind)));
    await Promise.all([first.stop(), first.stop()]);
    await expect.poll(() => stillAlive(family)).toEqual([]);
    await expect(first.handles.nats.start()).rejects.toThrow("stopped for good");

    rmSync(join(scene.directory, "postgres/password"));
    const second = await scene.start();
    expect(await query(second.urls.postgres, "SELECT n FROM kept")).toEqual([{ n: 7 }]);
  });

  test("when one server fails, the cause is named and the others are stopped", async () => {
    await (await scene.start({ kinds: ["postgres"] })).stop();
    writeFileSync(join(scene.directory, "postgres/data/postgresql.auto.conf"), "no_such_setting = 1\n");
    await expect(scene.start()).rejects.toThrow(/PostgreSQL did not start.*no_such_setting/s);
    const ownChildren = liveProcesses().filter(({ parentPid }) => parentPid === process.pid);
    expect(ownChildren.filter(({ commandLine }) => commandLine.includes("apnk-"))).toEqual([]);
    await scene.start({ kinds: ["redis"] });
  });

  test("a start can be called off while the database is being created", async () => {
    const controller = new AbortController();
    const start = scene.start({ templateCache: undefined, signal: controller.signal });
    await expect.poll(() => scene.entries.map(({ message }) => message)).toContain("creating the database");
    controller.abort(new Error("called off"));
    await expect(start).rejects.toThrow("called off");
    expect(await answeringKinds((await scene.start()).urls)).toEqual(SERVER_KINDS);
  });

  test("damaged data is reported and never replaced", async () => {
    const stray = join(scene.directory, "postgres/data/base");
    mkdirSync(stray, { recursive: true });
    await expect(scene.start({ kinds: ["postgres"] })).rejects.toThrow("it has no PG_VERSION");
    expect(existsSync(stray)).toBe(true);
  });

  test("data of a version that is not installed names that version", async () => {
    mkdirSync(join(scene.directory, "postgres/data"), { recursive: true });
    writeFileSync(join(scene.directory, "postgres/data/PG_VERSION"), "99\n");
    await expect(scene.start()).rejects.toThrow(/PostgreSQL 99 .* postgresql[-@]99/s);
  });

  test("a directory that cannot be used gets a plain error", async () => {
    writeFileSync(scene.directory, "");
    await expect(scene.start()).rejects.toThrow(`Cannot use ${scene.directory} for data`);
    await expect(scene.start({ directory: join(scene.root, "a/".repeat(400)) })).rejects.toThrow(
      new ServerStartError("The data directory's path is longer than 800 bytes."),
    );
  });
});

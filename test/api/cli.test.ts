import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { pickPorts, runApnk, type TestNode, wire } from "@apnk/testkit";
import { beforeAll, describe, expect, test } from "vitest";
import { shareNode } from "./shared-node.ts";
import { ALL_SENSORS, connectTerminal, START, store, track, tryLogin } from "./traffic.ts";

let node: TestNode;

shareNode({ terminals: { admit: "registered" }, teledata: { retentionDays: 30 } }, (started) => {
  node = started;
});

const register = (id, fields) => node.api("PUT", `/api/v1/units/${id}`, fields);
const linesOf = ({ stdout }) => stdout.trimEnd().split("\n");
const objectsOf = (result) => linesOf(result).map((line) => JSON.parse(line));
const failure = (message) => ({ code: 1, stdout: "", stderr: expect.stringContaining(message) });

describe("reaching the node", () => {
  test.each([
    [{ APNK_TOKEN: undefined }, "APNK_TOKEN is not set. Set it to"],
    [{ APNK_TOKEN: "hunter2" }, "refused APNK_TOKEN"],
  ])("with %o", async (env, message) => {
    const result = await runApnk(["units"], { env: { ...node.cliEnv, ...env } });
    expect(result).toEqual(failure(message));
    expect(result.stderr).not.toContain("hunter2");
  });

  test("where nothing listens, or at one of its other ports", async () => {
    for (const port of [(await pickPorts()).grpc, node.ports.http, node.ports.egts]) {
      const result = await runApnk(["units"], { env: { ...node.cliEnv, APNK_SERVER: `127.0.0.1:${port}` } });
      expect(result).toEqual(failure(`No node answers at 127.0.0.1:${port}.`));
    }
  });
});

describe("apnk units", () => {
  test("says so when there is nothing to list", async () => {
    expect(await node.cli("units")).toEqual({
      code: 0,
      stdout: "",
      stderr: expect.stringMatching(/^No units/),
    });
    expect(await node.cli("units", "refused")).toMatchObject({ code: 0, stdout: "" });
  });

  test("lists units as a table, or as the JSON of REST", async () => {
    await register(1, { name: "Автобус 12" });
    await register(20);
    const { terminal } = await connectTerminal(node, { tid: 1 });
    await terminal.deliver(
      {},
      wire.position({ time: Math.floor(Date.now() / 1000) - 7500, latitude: -33.5 }),
    );
    await expect.poll(async () => (await node.get("/api/v1/units/1")).online).toBe(true);

    expect(linesOf(await node.cli("units"))).toEqual([
      "ID  NAME        REGISTERED  ONLINE  LAST POSITION          AGE",
      "1   Автобус 12  yes         yes     -33.500000, 37.620000  2 h ago",
      "20              yes         no      none",
    ]);
    expect(objectsOf(await node.cli("units", "--json"))).toEqual((await node.get("/api/v1/units")).units);
    terminal.close();
  });

  test("registers, changes and unregisters", async () => {
    const args = ["units", "register", "30", "--name", "Кран", "--alias", "31", "32", "--alias", "33"];
    const made = await runApnk([...args, "--password-stdin"], { env: node.cliEnv, input: " pass word\r\n" });
    expect(made.stdout).toMatch(
      /^Unit +30\nName +Кран\nRegistered +yes\nPassword +yes\nAliases +31, 32, 33\n/,
    );
    expect(await tryLogin(node, { tid: 32 }, " pass word")).toBe(0);

    const kept = await node.cli("units", "register", "30", "--remove-alias", "31", "--json");
    expect(objectsOf(kept)).toMatchObject([{ name: "Кран", hasPassword: true, aliases: ["32", "33"] }]);
    expect((await node.cli("units", "register", "30", "--no-password")).stdout).toMatch(/^Password +no$/m);
    expect((await node.cli("units", "unregister", "33")).stdout).toMatch(/^Unit +30\n.*\nRegistered +no$/m);
  });

  test.each([
    [["show", "404"], "There is no unit 404."],
    [["register", "bus"], '"bus" is not a unit id'],
    [["register", "40", "--password-stdin"], "Standard input has no password"],
    [["register", "40", "--password-stdin", "--no-password"], "cannot be used with"],
    [["register", "40", "41"], "too many arguments"],
    [["40"], 'has no tool "40"; its tools are show, register, unregister, refused'],
  ])("refuses %j", async (args, message) => {
    expect(await node.cli("units", ...args)).toEqual(failure(message));
  });

  test("explains a refusal, and its advice works", async () => {
    await tryLogin(node, { tid: 50, imei: "356307042441013" });
    const { stdout } = await node.cli("units", "refused");
    expect(stdout).toMatch(/^50 +terminal +356307042441013 +127\.0\.0\.1:\d+ +1 .* not registered$/m);
    expect(stdout).toContain("`apnk units approve ID` lets it in");
    expect((await node.cli("units", "approve", "50")).code).toBe(0);
    expect(await tryLogin(node, { tid: 50 })).toBe(0);
  });

  test("escapes the control characters in a terminal's text", async () => {
    const imei = "\x1b[2J\n\x7f1";
    await register(60);
    await tryLogin(node, { tid: 60, imei });
    await tryLogin(node, { tid: 61, imei });
    for (const args of [["show", "60"], ["refused"]]) {
      expect((await node.cli("units", ...args)).stdout).toContain("\\u001b[2J\\u000a\\u007f1");
    }
    const asJson = await node.cli("units", "show", "60", "--json");
    expect(asJson.stdout).not.toContain("\x7f");
    expect(objectsOf(asJson)[0].terminal.imei).toBe(imei);
  });
});

describe("apnk track", () => {
  beforeAll(async () => {
    await register(70, { addAliases: ["71"] });
    await store(node, 70, track(2100));
  });

  test("prints every page under one heading, also by alias", async () => {
    const lines = linesOf(await node.cli("track", "71"));
    expect(lines.slice(0, 2)).toEqual([
      "TIME                   LATITUDE  LONGITUDE  KM/H  COURSE  NOTES",
      "2019-02-20T07:24:57Z  55.750000  37.620000   0.0       0",
    ]);
    expect(lines).toHaveLength(2101);
    expect(objectsOf(await node.cli("track", "70", "--json"))).toEqual(await node.positions(70));
  });

  test("keeps to the period", async () => {
    const result = await node.cli(
      "track",
      "70",
      "--from",
      "2019-02-20",
      "--to",
      "2019-02-20T10:25+03:00",
      "--json",
    );
    expect(objectsOf(result).map(({ time }) => time.slice(11))).toEqual([
      "07:24:57Z",
      "07:24:58Z",
      "07:24:59Z",
      "07:25:00Z",
    ]);
  });

  test("tells an empty period from an unknown unit and from a bad time", async () => {
    expect(await node.cli("track", "70", "--from", "2h")).toEqual({
      code: 0,
      stdout: "",
      stderr: expect.stringMatching(/^Unit 70 has no positions since \d{4}-.*Z\.\n$/),
    });
    expect(await node.cli("track", "404")).toEqual(failure("There is no unit 404."));
    expect(await node.cli("track", "70", "--to", "yesterday")).toEqual(failure("--to must be a real time"));
  });

  test("shows alarms, sensors and readings", async () => {
    await register(80);
    const alarm = wire.position({ time: START, valid: false, source: 13 });
    await store(node, 80, [Buffer.concat([alarm, ALL_SENSORS]), wire.analogInput(4, 1200)], { time: START });

    const [, point] = linesOf(await node.cli("track", "80", "--sensors"));
    expect(point).toContain("PANIC BUTTON, no fix");
    const words =
      "satellites=14 hdop=0.9 out1=1 analog8=1200 counter1=7 liquid3=123.5L door1=+7/-2 power=24.1V";
    expect(point.split(" ")).toEqual(expect.arrayContaining(words.split(" ")));
    expect(linesOf(await node.cli("track", "80", "--readings"))).toEqual([
      "TIME                  NOTES  SENSORS",
      "2019-02-20T07:24:57Z         analog4=1200",
    ]);
  });
});

describe("apnk config check", () => {
  async function save(name, lines) {
    const file = join(node.directory, name);
    await writeFile(file, lines.join("\n"));
    return file;
  }

  test("keeping data for less than a year gets a warning, at the start and from apnk config check", async () => {
    const warning = expect.stringContaining("teledata.retentionDays is 30");
    expect(node.logs).toContainEqual(expect.objectContaining({ level: "warn", msg: warning }));
    expect(await runApnk(["config", "check", node.configFile])).toMatchObject({ code: 0, stderr: warning });
  });

  test("sums up a good file, without its secrets", async () => {
    const file = await save("good.yaml", [
      "address: 7",
      "peers: [{ address: 2, password: hunter2 }]",
      "servers: { postgres: 'postgres://apnk:hunter2@127.0.0.1/apnk' }",
    ]);
    const result = await runApnk(["config", "check", file]);
    expect(linesOf(result)).toEqual([
      `${file} is valid.`,
      "Address  7",
      "EGTS     127.0.0.1:4629 (version 1)",
      "REST     127.0.0.1:8080",
      "gRPC     127.0.0.1:50051",
      "Admits   registered terminals",
      "Peers    2 (data)",
      "Servers  private NATS, private Redis, outside PostgreSQL",
    ]);
    expect(await runApnk(["config", "check", "--config", file])).toEqual({ ...result, code: 0 });
  });

  test("names the line and key of a fault, and wants one file", async () => {
    const file = await save("bad.yaml", ["address: 7", "terminals:", "  admit: all"]);
    expect(await runApnk(["config", "check", file])).toEqual(failure(`${file}:3: terminals.admit must be`));
    expect(await runApnk(["config", "check"])).toEqual(failure("Name one file"));
  });
});

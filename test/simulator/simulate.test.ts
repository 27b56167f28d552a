import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import {
  APNK,
  corpusStream,
  hasCorpus,
  pickPorts,
  runApnk,
  startNode,
  type TestNode,
  wire,
} from "@apnk/testkit";
import { afterAll, beforeAll, describe, expect, it } from "vitest";

const QUICK = ["--interval", "0.1", "--duration", "0.5"];

let node: TestNode;
let ports: Record<string, number>;
const at = (port) => ["--server", `127.0.0.1:${port}`];
const simulate = (args, env) => runApnk(["simulate", ...args], { env });

beforeAll(async () => {
  // Three listeners, and a port that is left closed.
  const [first, second] = [await pickPorts(), await pickPorts()];
  ports = { main: first.egts, other: second.egts, version2: second.http, closed: second.grpc };
  const egts = [
    `127.0.0.1:${ports.main}`,
    `127.0.0.1:${ports.other}`,
    { at: `127.0.0.1:${ports.version2}`, version: 2 },
  ];
  node = await startNode({ ports: first, config: { listen: { egts } } });
});
afterAll(() => node?.close());

/** Checks that the summary has every record confirmed, and that the units have just that many positions. */
async function expectAllStored({ code, stdout }, units) {
  const summary = /^Records: (\d+) recorded, \1 confirmed, 0 refused, 0 still in memory\.\n$/;
  expect({ code, stdout }).toEqual({ code: 0, stdout: expect.stringMatching(summary) });
  const tracks = await Promise.all(units.map((unit) => node.positions(unit)));
  expect(tracks.flat()).toHaveLength(Number(summary.exec(stdout)[1]));
}

describe("apnk simulate", () => {
  it("drives vehicles whose records are all stored, with their sensors and identities", async () => {
    const result = await simulate([...at(ports.main), ...QUICK, "--vehicles", "2", "--alarms"]);
    await expectAllStored(result, [1001, 1002]);
    expect((await node.positions(1001))[0]).toMatchObject({ valid: true, badClock: false });
    expect((await node.cli("units", "show", "1002")).stdout).toContain("XAPNK000000001002");
  });

  it("speaks version 02", async () => {
    const id = "9007199254740993";
    const args = ["--protocol-version", "2", "--first-id", id, "--vehicles", "1"];
    await expectAllStored(await simulate([...at(ports.version2), ...QUICK, ...args]), [id]);
  });

  it("loses nothing when it roams", async () => {
    const args = ["--roam", "0.1", "--home", "1", "--first-id", "2001", "--vehicles", "2"];
    await expectAllStored(
      await simulate([...at(ports.main), ...at(ports.other), ...QUICK, ...args]),
      [2001, 2002],
    );
  });

  it("logs in with the password from its environment, and says why it is refused without it", async () => {
    await runApnk(["units", "register", "3001", "--password-stdin"], { env: node.cliEnv, input: "sesame" });
    const args = [...at(ports.main), ...QUICK, "--first-id", "3001", "--vehicles", "1"];
    for (const password of [undefined, "barley"]) {
      const refused = await simulate(args, { APNK_TERMINAL_PASSWORD: password });
      expect(refused.code).toBe(1);
      expect(refused.stderr).toMatch(
        /unit 3001: the login was refused with EGTS_PC_AUTH_DENIED \(151\).*password/,
      );
    }
    await expectAllStored(await simulate(args, { APNK_TERMINAL_PASSWORD: "sesame" }), [3001]);
  });

  it("says once that nothing listens, and fails", async () => {
    const { code, stdout, stderr } = await simulate([...at(ports.closed), ...QUICK]);
    expect(code).toBe(1);
    expect(stderr.match(/nothing listens/g)).toHaveLength(1);
    expect(stdout).toMatch(/(\d+) recorded, 0 confirmed, 0 refused, \1 still in memory/);
  });

  it("runs until Ctrl-C, and then gives its summary", async () => {
    const child = spawn(APNK, ["simulate", ...at(ports.main), "--first-id", "4001", "--vehicles", "1"]);
    const ended = Promise.all([text(child.stdout), once(child, "close")]);
    try {
      await expect.poll(() => node.positions(4001)).not.toEqual([]);
    } finally {
      child.kill("SIGINT");
    }
    expect(await ended).toEqual([expect.stringMatching(/^Records: \d+ recorded/), [0, null]]);
  });

  it.each([
    [["--vehicles", "0"], "a whole number from 1 to 20000"],
    [["--interval", "1e3"], "a number of seconds from 0.1 to 3600"],
    [["--server", "nowhere"], "--server must be host:port"],
    [["--roam", "5"], "at least two --server"],
    [["--first-id", "4294967295"], "Ids go from 1 to 4294967295"],
    [["--replay", "x.hex", "--vehicles", "2"], "cannot be used with"],
  ])("refuses %j", async (args, message) => {
    const result = await simulate([...at(ports.closed), ...args]);
    expect(result).toEqual({ code: 1, stdout: "", stderr: expect.stringContaining(message) });
  });
});

describe("apnk simulate --replay", () => {
  const login = (tid) =>
    wire.packet({ pid: 1 }, wire.record({ rn: 1, service: 1 }, wire.termIdentity({ tid })));
  const point = (rn, service) => wire.record({ rn, service }, wire.position({ time: 1_750_000_000 + rn }));
  const asHex = (packets) => packets.map((packet) => packet.toString("hex")).join("\n");

  async function replay(content, port = ports.main) {
    const file = join(node.directory, "capture");
    await writeFile(file, content);
    return simulate([...at(port), "--replay", file]);
  }

  it("sends a binary file", async () => {
    const result = await replay(Buffer.concat([login(5001), wire.packet({ pid: 2 }, point(2), point(3))]));
    const stdout = "Packets: 2 of 2 sent, 0 refused.\nRecords: 3 confirmed, 0 refused, 0 unanswered.\n";
    expect(result).toEqual({ code: 0, stdout, stderr: "" });
    expect(await node.positions(5001)).toHaveLength(2);
  });

  it("lists what was refused by code, and fails", async () => {
    const damaged = wire.packet({ pid: 3 }, point(4));
    damaged[20] ^= 1;
    const { code, stdout } = await replay(
      asHex([login(5002), damaged, wire.packet({ pid: 2 }, point(2), point(3, 77))]),
    );
    expect(code).toBe(1);
    expect(stdout.split("\n")).toEqual([
      "Packets: 3 of 3 sent, 1 refused.",
      "  1 refused with EGTS_PC_DATACRC_ERROR (138)",
      "Records: 2 confirmed, 1 refused, 0 unanswered.",
      expect.stringMatching(/^ {2}1 refused with EGTS_PC_SRVC_/),
      "",
    ]);
  });

  it("fails when the login is refused, or nothing listens", async () => {
    expect(await replay(login(0))).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("ID_NFOUND (153)"),
    });
    const unheard = await replay(login(5003), ports.closed);
    expect(unheard).toMatchObject({ code: 1, stderr: expect.stringContaining("nothing listens") });
  });

  it.skipIf(!hasCorpus)("sends a recording of real traffic", async () => {
    const result = await replay(asHex(corpusStream()));
    expect(result).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("Records: 164 confirmed, 0 refused"),
    });
  });
});

import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable } from "node:stream";
import { CommandCode, encodePacket } from "@apnk/egts";
import { encodeMsd } from "@apnk/msd";
import { encodeSmsPdu, parseAddress, splitMessage } from "@apnk/sms";
import { corpusPackets, hasCorpus } from "@apnk/testkit";
import { Command } from "commander";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { addDecodeCommand } from "./command.ts";

async function decode(args, stdin = "") {
  const result = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    vi.spyOn(process[name], "write").mockImplementation((text) => {
      result[name] += text;
      return true;
    });
  }
  vi.spyOn(process, "stdin", "get").mockReturnValue(Readable.from([Buffer.from(stdin)]));
  try {
    const program = new Command().exitOverride();
    addDecodeCommand(program);
    await program.parseAsync(["decode", ...args], { from: "user" });
    return { ...result, exitCode: process.exitCode ?? 0 };
  } finally {
    vi.restoreAllMocks();
    process.exitCode = undefined;
  }
}

function packetHex(service, subrecords, version = 1) {
  const record = {
    rn: 3,
    oid: 77n,
    sourceService: service,
    recipientService: service,
    sourceOnDevice: true,
    subrecords,
  };
  return Buffer.from(encodePacket({ pid: 9, type: 1, priority: 2, records: [record] }, { version })).toString(
    "hex",
  );
}

const jsonLines = (text) =>
  text
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));

const position = {
  kind: "posData",
  time: 1_577_836_800,
  latitude: -60,
  longitude: 36,
  valid: true,
  speedKmh: 62.1,
  course: 300,
  moving: true,
  fix3d: true,
  pz90: false,
  fromMemory: false,
  odometerKm: 12.5,
  digitalInputs: 0x81,
  source: 13,
  altitudeM: 150,
};
const point = packetHex(2, [
  position,
  { kind: "loopinData", loops: { 2: 4 } },
  { kind: "unknown", type: 15, data: Uint8Array.of(8, 1) },
]);

describe("apnk decode", () => {
  it("prints a tree with names and units", async () => {
    expect(await decode([point])).toEqual({
      exitCode: 0,
      stderr: "",
      stdout: `Packet 1: APPDATA, PID 9
  priority: medium (2)
  Record 3: from TELEDATA (2) on the device to TELEDATA (2)
    priority: highest (0)
    oid: 77
    POS_DATA (type 16)
      time: 2020-01-01T00:00:00Z
      latitude: -60°
      longitude: 36°
      valid: yes
      speed: 62.1 km/h
      course: 300°
      moving: yes
      fix3d: yes
      pz90: no
      from memory: no
      odometer: 12.5 km
      digital inputs: 1, 8
      source: panic button (13)
      altitude: 150 m
    LOOPIN_DATA (type 22)
      loops:
        2: short to ground (4)
    UNKNOWN (type 15)
      data: 0801
`,
    });
  });

  it("prints a line of JSON for each packet", async () => {
    const lines = jsonLines((await decode(["--json"], point + point)).stdout);
    expect(lines).toHaveLength(2);
    expect(lines[1].records[0]).toMatchObject({
      oid: "77",
      subrecords: [{ ...position, time: "2020-01-01T00:00:00Z" }, { loops: { 2: 4 } }, { data: "0801" }],
    });
  });

  it("reads the same from a file, from standard input and from its argument", async () => {
    const directory = mkdtempSync(join(tmpdir(), "apnk-decode-"));
    onTestFinished(() => rmSync(directory, { recursive: true }));
    writeFileSync(join(directory, "capture"), Buffer.from(point, "hex"));
    const expected = await decode([point]);
    expect(await decode([join(directory, "capture")])).toEqual(expected);
    expect(await decode(["-"], point)).toEqual(expected);
    expect(await decode([point.replace(/../g, "\\x$&")])).toEqual(expected);
    await expect(decode(["2024.hex"])).rejects.toThrow("2024.hex: there is no such file");
  });

  it("reports what is bad, shows the rest and exits with 1", async () => {
    const short = packetHex(2, [{ kind: "unknown", type: 16, data: Uint8Array.of(1) }]);
    const input = [point.replace("0801", "0802"), "oops", point, short].join("\n");
    const { stdout, stderr, exitCode } = await decode([], input);
    expect(exitCode).toBe(1);
    expect(stdout.match(/^Packet \d/gm)).toEqual(["Packet 2", "Packet 3"]);
    expect(stderr.trimEnd().split("\n")).toEqual([
      expect.stringMatching(
        /^standard input, line 1: EGTS_PC_DATACRC_ERROR \(138\) at byte 59 of the packet/,
      ),
      'standard input, line 2: "o" in column 1 is not a hex digit',
      expect.stringMatching(/^standard input, line 4: EGTS_PC_INC_DATAFORM \(132\) .* too short for time$/),
    ]);
    expect(jsonLines((await decode(["--json"], input)).stdout)).toMatchObject([
      { line: 1, error: { code: 138, offset: 59 } },
      { line: 2, error: {} },
      { pid: 9 },
      { pid: 9 },
    ]);
  });

  it("gives the offset of a bad packet in binary input", async () => {
    const { stderr } = await decode([], Buffer.from(point + point.slice(0, 40), "hex"));
    expect(stderr).toMatch(/^standard input, offset 61: EGTS_PC_INVDATALEN \(139\).* cut short/);
  });

  it("reads version 02 when told to, and suggests it when not", async () => {
    const packet = packetHex(2, [position], 2);
    expect((await decode([packet])).stderr).toContain("it decodes with --protocol-version 2");
    expect(await decode(["--protocol-version", "2", packet])).toMatchObject({
      exitCode: 0,
      stdout: expect.stringContaining("cell:"),
    });
    await expect(decode(["--protocol-version", "3", packet])).rejects.toThrow("Allowed choices are 1, 2");
  });

  it.each([[[]], [["--json"]]])("escapes a terminal's control characters with %j", async (args) => {
    const { stdout } = await decode([
      ...args,
      packetHex(1, [{ kind: "termIdentity", tid: 1n, imei: "\x1b[2J\n\x7f\x98я" }]),
    ]);
    expect(stdout).toContain(String.raw`"\u001b[2J\n\u007f\u0098я"`);
  });

  const secret = Buffer.from("hunter2");
  const command = { kind: "commandData", commandId: 1, sourceId: 0, commandType: 5 };
  it.each([
    ["a password", 1, { kind: "authInfo", userName: "bus", password: "hunter2" }],
    ["a password in a malformed login", 1, { kind: "unknown", type: 7, data: secret }],
    ["a password sent to another service", 2, { kind: "authInfo", userName: "", password: "hunter2" }],
    ["DSCR", 1, { kind: "dispatcherIdentity", dispatcherType: 0, did: 1, description: "hunter2" }],
    [
      "DSCR after a NUL",
      1,
      { kind: "dispatcherIdentity", dispatcherType: 0, did: 1, surplus: Buffer.from("\0hunter2") },
    ],
    ["an authorization code", 4, { ...command, authorizationCode: secret }],
    [
      "a new authorization code",
      4,
      {
        ...command,
        request: { moduleAddress: 0, action: 0, code: CommandCode.EGTS_SET_AUTH_CODE, data: secret },
      },
    ],
    [
      "a SIM's PIN",
      4,
      {
        ...command,
        commandType: 1,
        reply: { moduleAddress: 0, code: CommandCode.EGTS_SIM_PIN, data: secret },
      },
    ],
  ])("masks %s unless asked not to", async (_, service, subrecord) => {
    const shown = new RegExp(`hunter2|${secret.toString("hex")}`);
    for (const args of [[], ["--json"]]) {
      const input = packetHex(service, [subrecord]);
      const { stdout, stderr } = await decode(args, input);
      expect(stdout).toContain('"***"');
      expect(stdout + stderr).not.toMatch(shown);
      expect((await decode([...args, "--show-secrets"], input)).stdout).toMatch(shown);
    }
  });

  it.skipIf(!hasCorpus)("shows every published packet, with no field left unformatted", async () => {
    const rows = corpusPackets().filter((row) => row.version === 1 && row.expect.error === undefined);
    const { stdout, stderr } = await decode([], rows.map((row) => row.hex).join("\n"));
    expect(stderr).toBe("");
    expect(stdout.match(/^Packet /gm)).toHaveLength(rows.length);
    expect(stdout).not.toMatch(/undefined|NaN|\[object/);
  });
});

describe("an MSD", () => {
  const msd = encodeMsd({
    version: 2,
    messageId: 1,
    automatic: true,
    testCall: false,
    positionTrusted: true,
    vehicleType: 4,
    vin: "XTA210990Y1234567",
    fuels: ["diesel", "electric"],
    time: 1_700_000_000,
    latitudeMas: 200_700_000,
    longitudeMas: null,
    course: 90,
    era: { format: 2, severity: 180, crash: { front: true } },
  });
  const hex = Buffer.from(msd).toString("hex");

  it("is spelt out on its own and inside a packet", async () => {
    const inPacket = packetHex(10, [{ kind: "rawMsdData", format: 1, msd }]);
    for (const args of [["--msd", hex], [inPacket]]) {
      const { stdout, exitCode } = await decode(args);
      expect(stdout.split("\n").map((line) => line.trim())).toEqual(
        expect.arrayContaining([
          "vehicle type: N1 (4)",
          "fuels: diesel, electric",
          "time: 2023-11-14T22:13:20Z",
          "latitude: 55.75° (200700000 mas)",
          "longitude: unknown",
          "front: yes",
        ]),
      );
      expect(exitCode).toBe(0);
    }
  });

  it("shows what is left of a damaged one, and goes on to the next line", async () => {
    const { stdout, stderr, exitCode } = await decode(["--msd", "--json"], `${hex.slice(0, 40)}\n${hex}\n`);
    expect(jsonLines(stdout).map(({ vin, course }) => [vin, course])).toEqual([
      ["XTA210990Y1234567", undefined],
      ["XTA210990Y1234567", 90],
    ]);
    expect(stderr).toBe("standard input, line 1: the MSD is damaged at time: the data ends before it\n");
    expect(exitCode).toBe(1);
  });
});

describe("apnk decode --sms", () => {
  const login = { kind: "authInfo", userName: "u", password: "hunter2" };
  const packet = Buffer.from(packetHex(1, Array(12).fill(login)), "hex");
  const fields = {
    kind: "submit",
    messageReference: 1,
    to: parseAddress("+79991234567"),
    protocolId: 0,
    coding: 4,
  };
  const [first, second] = splitMessage(packet, 42).map((userData) =>
    encodeSmsPdu({ ...fields, userData }).toString("hex"),
  );

  it("joins the parts, and shows the packet with its secrets masked", async () => {
    const { stdout, exitCode } = await decode(["--sms"], `${second}\n${first}`);
    expect(stdout).toMatch(/^SMS 1: SMS-SUBMIT\n.*"\+79991234567".*number: 2.*SMS 2: .*Packet 1: APPDATA/s);
    expect(stdout).not.toMatch(/hunter2|68756e74657232/);
    expect(exitCode).toBe(0);
  });

  it("shows a text", async () => {
    const { stdout } = await decode([
      "--sms",
      "--json",
      "00040b919799214365f70000423051210354210ae8329bfd4697d9ec37",
    ]);
    expect(JSON.parse(stdout)).toMatchObject({
      sms: "deliver",
      text: "hellohello",
      sentAt: { time: "2024-03-15T09:30:45Z" },
    });
  });

  it("reports a bad PDU and a missing part", async () => {
    const { stderr, exitCode } = await decode(["--sms"], `${first}\n0001`);
    expect(stderr).toMatch(/line 2: .*TP_MR is cut short.*\n.*line 1: only 1 of this message's 2 parts/);
    expect(exitCode).toBe(1);
  });
});

import { wire } from "@apnk/testkit";
import { expect, it } from "vitest";
import { ScriptedNetwork } from "../testing/scripted-network.ts";
import { readSample } from "../track/sensors.ts";
import { Vehicle } from "../track/vehicle.ts";
import { DEFAULT_TIMERS, Terminal } from "./terminal.ts";

const bytesOf = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");

function setUp() {
  const network = new ScriptedNetwork();
  const vehicle = new Vehicle(1);
  const events = [];
  const identity = { id: 77n, vehicleType: 4, propulsion: 2 };
  const terminal = new Terminal(
    {
      ...DEFAULT_TIMERS,
      identity,
      version: 1,
      intervalMs: 60_000,
      historyMs: 0,
      memoryRecords: 100,
      firstDialDelayMs: 0,
    },
    {
      nowMs: network.nowMs,
      dial: network.dial,
      random: () => 0,
      onEvent: (event) => events.push(event),
      sense: (timeMs) => readSample({ timeMs, state: vehicle.stateAt(timeMs), isPanicPressed: false }, 1),
    },
  );
  network.run(terminal, 0);
  network.line.admit();
  network.line.confirmAll();

  /** Takes a CT_COM from its flags on, and gives the answer's CCT and DT. */
  function command(rest) {
    network.line.say(4, wire.subrecord(51, bytesOf(`50 07000000 00000000 ${rest}`)));
    network.line.confirmAll();
    const { body } = network.line.packets.findLast(
      ({ type, records }) => type === 1 && records[0].service === 4,
    ).records[0].subrecords[0];
    expect([body[0] >> 4, body.readUInt32LE(1)]).toEqual([1, 7]);
    return [body[0] & 15, body.subarray(14).toString("hex")];
  }
  const recorded = () =>
    events.filter(({ kind }) => kind === "recorded").map(({ record }) => record.subrecords);
  return { network, terminal, command, recorded };
}

it("switches outputs, and reports them with a position when asked", () => {
  const { command, recorded } = setUp();
  expect([command("00 0000 00 0900 0700"), command("00 0000 00 0a00 0200")]).toEqual([
    [0, "0700"],
    [0, "0500"],
  ]);
  command("00 0000 00 1100");
  command("00 0000 00 0c00");
  expect(recorded().at(-1)[0]).toMatchObject({ source: 3, odometerKm: 0 });
  expect(recorded().at(-1).at(-1)).toMatchObject({ digitalOutputs: 5 });
});

it("keeps its parameters over a restart, and lives by its period and its home", () => {
  const { network, terminal, command, recorded } = setUp();
  expect(command("00 0000 01 6302")).toEqual([0, "2c010000"]);
  for (const rest of ["02 6202 01000000", "02 1104 09000000", "13 0180 0102", "00 0800"])
    expect(command(`00 0000 ${rest}`)[0]).toBe(0);
  const before = recorded().length;
  network.run(terminal, 3000);
  network.line.admit();
  expect([network.lines.length, recorded().length - before]).toEqual([2, 3]);
  expect(network.line.packets[0].records[0].subrecords[0].body.readUInt16LE(5)).toBe(9);
  expect([command("00 0000 01 0180"), command("00 0000 04 0180"), command("00 0000 01 0180")]).toEqual([
    [0, "0102"],
    [0, ""],
    [2, ""],
  ]);
});

it("wants its authorisation code once it has one, and keeps read-only parameters", () => {
  const { command } = setUp();
  command("00 0000 00 0700 3432");
  const tries = [
    "00 0000 00 0600",
    "02 02 3433 0000 00 0600",
    "02 02 3432 0000 00 0600",
    "00 0000 02 0504 31",
  ];
  expect(tries.map((rest) => command(rest)[0])).toEqual([2, 2, 0, 2]);
});

it("confirms a file's parts with IN_PROGRESS, and checks their order and the whole", () => {
  const { line } = setUp().network;
  const statusOf = (part) => {
    line.say(9, wire.subrecord(33, bytesOf(part)));
    return line.packets.at(-1).confirmations[0].status;
  };
  const [first, last] = ["0100 0100 0200 01 00 0000 b129 00 31323334", "0100 0200 0200 3536373839"];
  expect([last, first, `${last}00`, first, last].map(statusOf)).toEqual([146, 1, 138, 1, 0]);
});

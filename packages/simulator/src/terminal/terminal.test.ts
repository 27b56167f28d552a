import { wire } from "@apnk/testkit";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { ScriptedNetwork } from "../testing/scripted-network.ts";
import { readSample } from "../track/sensors.ts";
import { Vehicle } from "../track/vehicle.ts";
import { Terminal } from "./terminal.ts";

const START = Date.UTC(2026, 2, 1) / 1000;
const START_SINCE_2010 = START - Date.UTC(2010, 0, 1) / 1000;
const IDENTITY = { id: 77n, vehicleType: 4, propulsion: 2 };

/** It records on each whole second, and a record is known by its second since the start. */
function setUp({ panicAt = [], ...settings } = {}) {
  const network = new ScriptedNetwork(START * 1000);
  const vehicle = new Vehicle(1);
  const events = [];
  const terminal = new Terminal(
    {
      identity: IDENTITY,
      version: 1,
      responseTimeoutMs: 5000,
      resendAttempts: 3,
      reconnectMs: 30_000,
      intervalMs: 1000,
      historyMs: 0,
      memoryRecords: 1000,
      firstDialDelayMs: 0,
      ...settings,
    },
    {
      nowMs: network.nowMs,
      dial: network.dial,
      random: () => 0,
      onEvent: (event) => events.push(event),
      sense: (timeMs) => {
        const isPanicPressed = panicAt.includes(timeMs / 1000 - START);
        return readSample({ timeMs, state: vehicle.stateAt(timeMs), isPanicPressed }, 1);
      },
    },
  );
  const run = (seconds) => network.run(terminal, seconds * 1000);
  const eventsOf = (kind) => events.filter((event) => event.kind === kind);
  const secondsOf = (kind) => eventsOf(kind).map(({ record }) => record.timeMs / 1000 - START);
  const troubles = () => eventsOf("disconnected").map(({ trouble }) => trouble);
  run(0);
  return { network, terminal, run, eventsOf, secondsOf, troubles };
}

/** Logged in, with the records from `1 - count` to 0 in flight and no more to come. */
function setUpSending(count) {
  const scene = setUp({ historyMs: (count - 1) * 1000 });
  scene.terminal.stopRecording();
  scene.network.line.admit();
  return { ...scene, line: scene.network.line, packets: scene.network.line.take() };
}

const secondOf = (record) => record.subrecords[0].body.readUInt32LE(0) - START_SINCE_2010;
const secondsIn = (packet) => packet.records.map(secondOf);
const blackBoxBits = (packet) => packet.records.map(({ subrecords }) => (subrecords[0].body[12] >> 3) & 1);
const range = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);

describe("logging in", () => {
  it("sends its identity, module and vehicle in packet 1, and no data before the verdict", () => {
    const { network, terminal } = setUp({ identity: { ...IDENTITY, home: 0x0102 } });
    network.line.accept();
    expect(network.line.packets).toHaveLength(1);
    const [{ pid, records }] = network.line.packets;
    const [identity, module, vehicle] = records[0].subrecords;

    expect([pid, records[0].service, identity.type, module.type, vehicle.type]).toEqual([1, 1, 1, 2, 3]);
    const imei = Buffer.from("000000000000778").toString("hex");
    expect(identity.body.toString("hex")).toBe(`4d000000 53 0201 ${imei} 0004`.replaceAll(" ", ""));
    expect([vehicle.body.length, vehicle.body.readUInt32LE(17), vehicle.body.readUInt32LE(21)]).toEqual([
      25, 4, 2,
    ]);
    expect(terminal.isOnline).toBe(false);

    const number = network.line.sayResultCode(0);
    expect(network.line.packets[1]).toMatchObject({
      rpid: number,
      confirmations: [{ rn: number, status: 0 }],
    });
    expect(network.line.take().map(secondsIn)).toEqual([[0]]);
  });

  it("uses the wide ids and longer positions of version 02", () => {
    const { network } = setUp({ version: 2, identity: { ...IDENTITY, id: 2n ** 40n } });
    network.line.oidSize = 8;
    network.line.admit();
    const { body } = network.line.packets[0].records[0].subrecords[0];
    expect([body.readBigUInt64LE(0), body.subarray(-2).toString()]).toEqual([2n ** 40n, "02"]);
    const [record] = network.line.take()[0].records;
    expect([record.oid, record.subrecords[0].body.length]).toEqual([2 ** 40, 34]);
  });

  it("gives its password only when it is asked", () => {
    const { network, terminal } = setUp({ identity: { ...IDENTITY, password: "sesame" } });
    network.line.accept();
    expect(network.line.packets[0].bytes.includes("sesame")).toBe(false);
    network.line.askForPassword();
    expect(network.line.take()[0].records[0].data).toEqual(wire.authInfo("77", "sesame"));
    network.line.sayResultCode(0);
    expect(terminal.isOnline).toBe(true);
  });

  it("hangs up when refused, keeps recording, and dials again after TL_RECONNECT_TO", () => {
    const { network, terminal, run, troubles } = setUp();
    network.line.accept();
    network.line.sayResultCode(151);
    expect(network.line.isClosed).toBe(true);
    run(31);
    expect(troubles()).toEqual([{ kind: "loginRefused", code: 151 }]);
    expect(network.lines.map(({ dialledAtMs }) => dialledAtMs / 1000 - START)).toEqual([0, 30]);
    expect(terminal.recordsInMemory).toBe(32);
  });

  it("starts to send when a server confirms the identity and says no more", () => {
    const { network, terminal, run } = setUp({ intervalMs: 60_000 });
    network.line.accept();
    run(5);
    expect(terminal.isOnline).toBe(true);
    expect(network.line.take().map(secondsIn)).toEqual([[0]]);
  });

  it.each([
    [
      "nothing listens",
      ({ events }) => events.closed("ECONNREFUSED"),
      { kind: "unreachable", cause: "ECONNREFUSED" },
    ],
    ["the dial hangs", () => {}, { kind: "unreachable", cause: "ETIMEDOUT" }],
    ["the identity is never answered", ({ events }) => events.opened(), { kind: "silent" }],
    ["the server hangs up", ({ events }) => [events.opened(), events.closed()], { kind: "closed" }],
    [
      "the server is not EGTS",
      ({ events }) => [events.opened(), events.received(Buffer.from("HTTP/1.1 400 Bad Request"))],
      { kind: "garbled" },
    ],
  ])("says why when %s", (_, script, trouble) => {
    const { network, run, troubles } = setUp();
    script(network.line);
    run(20);
    expect(troubles()).toMatchObject([trouble]);
    expect(network.line.isClosed).toBe(true);
  });
});

describe("sending", () => {
  it("sends alarms and the live record ahead of the backlog, which goes in batches with BB set", () => {
    const { network, run, secondsOf } = setUp({ historyMs: 50_000, panicAt: [-7] });
    network.line.admit();
    const first = network.line.take();
    expect(first.map(secondsIn)).toEqual([[-7], [0], range(-50, -31)]);
    expect(first.map(({ priority }) => priority)).toEqual([0, 2, 3]);
    expect(first.map(blackBoxBits)).toEqual([[1], [0], Array(20).fill(1)]);

    network.line.answer(first[1]);
    run(1);
    const [live] = network.line.take();
    expect([secondsIn(live), blackBoxBits(live)]).toEqual([[1], [0]]);

    for (const packet of [first[0], first[2], live]) network.line.answer(packet);
    network.line.confirmAll();
    expect(secondsOf("confirmed").toSorted((left, right) => left - right)).toEqual(range(-50, 1));
  });

  it("resends the same bytes every TL_RESPONSE_TO, hangs up after the last attempt, and sends it all again", () => {
    const { network, terminal, line, packets, run, troubles, secondsOf } = setUpSending(1);
    for (let attempt = 0; attempt < 3; attempt++) {
      run(4.5);
      expect(line.take()).toEqual([]);
      run(0.5);
      expect(line.take()).toEqual(packets);
    }
    run(5);
    expect([line.isClosed, troubles(), terminal.recordsInMemory]).toEqual([true, [{ kind: "silent" }], 1]);

    run(30);
    network.line.admit();
    const [again] = network.line.take();
    expect([secondsIn(again), blackBoxBits(again)]).toEqual([[0], [1]]);
    network.line.answer(again);
    expect([secondsOf("confirmed"), terminal.recordsInMemory]).toEqual([[0], 0]);
  });

  it("counts a late answer once, though the resend is answered too", () => {
    const { line, packets, run, secondsOf } = setUpSending(1);
    run(6);
    line.answer(packets[0]);
    line.confirmAll();
    run(60);
    expect([secondsOf("confirmed"), line.take(), line.isClosed]).toEqual([[0], [], false]);
  });

  it("ignores an answer that comes on a connection that it has left", () => {
    const { terminal, line, packets, secondsOf } = setUpSending(1);
    terminal.redial();
    line.answer(packets[0]);
    expect([secondsOf("confirmed"), terminal.recordsInMemory]).toEqual([[], 1]);
  });

  it("does not take a bare RESPONSE for a confirmation, from a server that confirms records", () => {
    const { terminal, line, packets, run } = setUpSending(1);
    line.answer(packets[0], () => undefined);
    run(5);
    expect([line.take(), terminal.recordsInMemory]).toEqual([packets, 1]);
  });

  it("sends again only what was unconfirmed when the connection broke", () => {
    const { network, line, packets, run } = setUpSending(4);
    line.answer(packets[1], (index) => (index === 1 ? 0 : undefined));
    line.events.closed("ECONNRESET");
    run(30);
    network.line.admit();
    expect(network.line.take().map(secondsIn)).toEqual([[-3, -1, 0]]);
  });

  it("drops a record that is itself at fault, and offers one that the server could not store after a pause", () => {
    const { line, packets, run, eventsOf, secondsOf } = setUpSending(4);
    line.answer(packets[0]);
    line.answer(packets[1], (index) => [132, 155, 0][index]);
    expect([secondsOf("refused"), secondsOf("postponed"), secondsOf("confirmed")]).toEqual([
      [-3],
      [-2],
      [0, -1],
    ]);
    expect([eventsOf("refused")[0].code, eventsOf("postponed")[0].code]).toEqual([132, 155]);
    run(4.5);
    expect(line.take()).toEqual([]);
    run(0.5);
    expect(line.take().map(secondsIn)).toEqual([[-2]]);
  });

  it("keeps the records of a packet that was refused as a whole", () => {
    const { line, packets, run, eventsOf } = setUpSending(1);
    line.answer(packets[0], () => undefined, 138);
    run(5);
    expect(eventsOf("postponed")).toMatchObject([{ code: 138 }]);
    expect(line.take().map(secondsIn)).toEqual([[0]]);
  });

  it("answers a record for a service that it lacks with 148", () => {
    const { line } = setUpSending(1);
    const number = line.say(10, wire.subrecord(40, Buffer.alloc(8)));
    expect(line.packets.at(-1)).toMatchObject({ rpid: number, confirmations: [{ rn: number, status: 148 }] });
  });

  it("does nothing more once it is switched off", () => {
    const { terminal, line, troubles } = setUpSending(2);
    terminal.switchOff();
    expect([line.isClosed, terminal.recordsInMemory, troubles()]).toEqual([true, 2, [undefined]]);
    expect(terminal.deadlineMs).toBe(Number.POSITIVE_INFINITY);
  });
});

describe("memory", () => {
  it("overwrites the oldest records when full, but not an alarm", () => {
    const { network, terminal, run, secondsOf } = setUp({ memoryRecords: 4, panicAt: [1] });
    run(7);
    expect([secondsOf("overwritten"), terminal.recordsInMemory]).toEqual([[0, 2, 3, 4], 4]);
    network.line.admit();
    expect(network.line.take().map(secondsIn)).toEqual([[1], [7], [5, 6]]);
  });

  it("makes up no more than a memoryful after a leap of the clock", () => {
    const { network, run, secondsOf } = setUp({ memoryRecords: 3 });
    network.leap(86_400_000);
    run(0);
    expect(secondsOf("recorded")).toEqual([0, 86_398, 86_399, 86_400]);
  });

  it("erases nothing as confirmed that the server did not confirm, and loses nothing unreported", () => {
    const step = fc.record({
      action: fc.constantFrom(
        "wait",
        "wait",
        "answer",
        "answer",
        "answer",
        "fail",
        "lose",
        "cut",
        "roam",
        "admit",
      ),
      amount: fc.nat(12),
      statuses: fc.array(fc.constantFrom(0, 0, 0, 1, 132, 155, undefined), { minLength: 1, maxLength: 4 }),
    });
    const steps = fc.array(step, { maxLength: 80, size: "max" });
    fc.assert(fc.property(steps, fc.integer({ min: 1, max: 60 }), checkLedger), { seed: 285, numRuns: 150 });
  });
});

function checkLedger(steps, memoryRecords) {
  const scene = setUp({ memoryRecords, reconnectMs: 2000, panicAt: [3, 4, 20] });
  const { network, terminal, run, secondsOf } = scene;
  const said = { 0: new Set(), 132: new Set() };
  let unanswered = [];
  const answer = (line, packet, statusOf) => {
    secondsIn(packet).forEach((second, index) => void said[statusOf(index)]?.add(second));
    line.answer(packet, statusOf);
  };
  const admit = () => network.line.packets.length === 0 && network.line.admit();
  const fates = () => ["confirmed", "refused", "overwritten"].flatMap(secondsOf);

  for (const { action, amount, statuses } of steps) {
    const { line } = network;
    unanswered.push(...line.take().map((packet) => ({ line, packet })));
    const chosen = unanswered[amount % unanswered.length];
    if (action === "wait") run(amount);
    if (action === "admit") admit();
    if (action === "cut") line.events.closed();
    if (action === "roam") terminal.redial();
    if (action === "lose") unanswered = [];
    if (action === "fail") chosen?.line.answer(chosen.packet, () => undefined, 138);
    if (action === "answer" && chosen)
      answer(chosen.line, chosen.packet, (index) => statuses[index % statuses.length]);
    expect(terminal.recordsInMemory).toBeLessThanOrEqual(memoryRecords);
    expect(fates().length + terminal.recordsInMemory).toBe(secondsOf("recorded").length);
  }

  terminal.stopRecording();
  terminal.redial();
  run(0);
  admit();
  for (let fresh = network.line.take(); fresh.length > 0; fresh = network.line.take()) {
    for (const packet of fresh) answer(network.line, packet, () => 0);
  }
  expect(fates().toSorted((left, right) => left - right)).toEqual(secondsOf("recorded"));
  expect(secondsOf("confirmed").filter((second) => !said[0].has(second))).toEqual([]);
  expect(secondsOf("refused").filter((second) => !said[132].has(second))).toEqual([]);
}

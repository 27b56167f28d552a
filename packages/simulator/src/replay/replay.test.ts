import { wire } from "@apnk/testkit";
import { describe, expect, it } from "vitest";
import { ScriptedNetwork } from "../testing/scripted-network.ts";
import { Replay } from "./replay.ts";

const point = (rn) => wire.record({ rn }, wire.position({ time: 1_750_000_000 + rn }));
const data = (pid, ...rns) => wire.packet({ pid }, ...rns.map(point));
const LOGIN = wire.packet({ pid: 9 }, wire.record({ rn: 9, service: 1 }, wire.termIdentity({ tid: 5 })));

function setUp(...packets) {
  const network = new ScriptedNetwork();
  const reports = [];
  const settings = { version: 1, responseTimeoutMs: 5000, resendAttempts: 1 };
  const ports = { nowMs: network.nowMs, dial: network.dial, onEnd: (report) => reports.push(report) };
  const replay = new Replay(packets, settings, ports);
  network.line.events.opened();
  const timeOut = () => {
    network.leap(5000);
    replay.tick();
  };
  return { line: network.line, reports, timeOut };
}

describe("a replay", () => {
  it("sends each packet unchanged once the last is answered, and counts the answers by code", () => {
    const packets = [
      data(7, 30, 2, 2),
      wire.response({ pid: 1 }, 4, 0),
      wire.packet({ pid: 7 }),
      data(8, 1, 2),
    ];
    const { line, reports } = setUp(...packets);
    expect(line.packets).toHaveLength(1);
    line.answer(line.take()[0], (index) => [0, 132, 0][index]);
    line.answer(line.take()[0]);
    line.answer(line.take()[0], () => undefined, 138);

    expect(line.packets.map(({ bytes }) => bytes)).toEqual(packets);
    expect(reports).toEqual([
      {
        packetsSent: 4,
        confirmedRecords: 2,
        unansweredRecords: 0,
        refusedRecords: new Map([
          [132, 1],
          [138, 2],
        ]),
        refusedPackets: new Map([[138, 1]]),
      },
    ]);
  });

  it.each([0, 151])("waits for the verdict %i on a login, and answers it", (code) => {
    const { line, reports } = setUp(LOGIN);
    line.confirmAll();
    expect(reports).toEqual([]);
    const rpid = line.sayResultCode(code);
    expect(line.packets.at(-1)).toMatchObject({ rpid, result: 0 });
    expect(reports).toMatchObject([{ login: code }]);
  });

  it("takes confirmations that come after the RESPONSE, and counts those that never come", () => {
    const { line, reports, timeOut } = setUp(data(1, 1, 2));
    line.answer(line.take()[0], () => undefined);
    line.say(2, wire.recordResponse(2));
    timeOut();
    expect(reports).toMatchObject([{ confirmedRecords: 1, unansweredRecords: 1, trouble: undefined }]);
  });

  it("resends an unanswered packet, and ends when the attempts run out", () => {
    const { line, reports, timeOut } = setUp(data(1, 1), data(2, 2));
    timeOut();
    timeOut();
    expect(line.packets.map(({ bytes }) => bytes)).toEqual([data(1, 1), data(1, 1)]);
    expect(reports).toMatchObject([{ packetsSent: 1, unansweredRecords: 1, trouble: { kind: "silent" } }]);
  });
});

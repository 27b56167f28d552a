import { describe, expect, it } from "vitest";
import { ScriptedNetwork } from "../testing/scripted-network.ts";
import { Fleet } from "./fleet.ts";

const PLAN = { servers: ["a"], vehicles: 3, firstId: 10n, seed: 1, intervalSeconds: 5 };

function setUp(changes = {}, network = new ScriptedNetwork()) {
  const dialled = [];
  const events = [];
  const fleet = new Fleet(
    { ...PLAN, ...changes },
    {
      nowMs: network.nowMs,
      dial: (server, streamEvents) => {
        dialled.push(server);
        return network.dial(streamEvents);
      },
      onEvent: (event, origin) => events.push({ ...event, ...origin }),
    },
  );
  const runServed = (seconds) => {
    for (let tenth = 0; tenth < seconds * 10; tenth++) {
      network.run(fleet, 100);
      for (const line of network.lines.filter(({ isClosed }) => !isClosed)) {
        if (line.packets.length === 0) line.admit();
        line.confirmAll();
      }
    }
  };
  const eventsOf = (kind, unit) => events.filter((event) => event.kind === kind && event.unitId === unit);
  return { fleet, network, dialled, runServed, eventsOf };
}

describe("a fleet", () => {
  it("deals its vehicles out among the servers, and counts what becomes of their records", () => {
    const { fleet, dialled, runServed } = setUp({ servers: ["a", "b"] });
    runServed(20);
    expect(dialled).toEqual(["a", "b", "a"]);
    const counts = { recorded: 15, confirmed: 15, refused: 0, overwritten: 0, inMemory: 0, logins: 3 };
    expect(fleet.counts()).toEqual({ ...counts, online: 3 });
    fleet.stop();
    expect([fleet.counts(), fleet.deadlineMs]).toEqual([{ ...counts, online: 0 }, Number.POSITIVE_INFINITY]);
  });

  it("moves each vehicle to the next server in turn, until it is parked", () => {
    const { fleet, runServed, eventsOf } = setUp({ servers: ["a", "b", "c"], roamSeconds: 9 });
    runServed(28);
    fleet.park();
    runServed(30);
    const serversOf = (unit) => eventsOf("loggedIn", unit).map(({ server }) => server);
    expect(["10", "11", "12"].map((unit) => serversOf(unit).join(""))).toEqual(["abca", "bcab", "cabc"]);
    expect(fleet.counts().confirmed).toBe(fleet.counts().recorded);
  });

  it("repeats a vehicle's records in the history of a later run, whatever the size of the fleet", () => {
    const contentsOf = ({ eventsOf }) => eventsOf("recorded", "11").map(({ record }) => record.subrecords);
    const first = setUp();
    first.runServed(60);
    const later = new ScriptedNetwork(first.network.nowMs() + 1234);
    const second = setUp({ firstId: 11n, vehicles: 1, historySeconds: 90 }, later);
    second.runServed(1);
    expect(contentsOf(first)).toHaveLength(13);
    expect(contentsOf(second)).toEqual(expect.arrayContaining(contentsOf(first)));
  });

  it.each([
    [undefined, 0, 0],
    [100, 30, 70],
  ])("with alarmSeconds %s, has from %i to %i alarms in 1,000 records", (alarmSeconds, least, most) => {
    const { fleet, eventsOf } = setUp({ vehicles: 1, historySeconds: 5000, alarmSeconds });
    fleet.tick();
    const alarms = eventsOf("recorded", "10").filter(({ record }) => record.isAlarm);
    expect(alarms.length).toBeGreaterThanOrEqual(least);
    expect(alarms.length).toBeLessThanOrEqual(most);
  });

  it.each([
    [{ servers: [] }, "needs a server"],
    [{ firstId: 0n }, "Ids go from 1"],
    [{ firstId: 4_294_967_294n }, "to 4294967295 in protocol version 1"],
    [{ password: "x".repeat(33) }, "at most 32 characters"],
    [{ password: "ab😀" }, "CP-1251 lacks, at position 3"],
  ])("refuses the plan %o", (changes, message) => {
    expect(() => setUp(changes)).toThrow(message);
  });
});

import { PacketType, readHeader } from "@apnk/egts";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Pacer } from "./pacer.ts";

const KEEP_ALIVE_BYTES = 11;

function setUp(isPaced = true) {
  const link = { nowMs: 0, pid: 0, isBackedUp: false, probes: [], written: [], dropped: [] };
  const pacer = new Pacer(
    { isPaced, keepAliveMs: 30_000, patienceMs: 20_000 },
    {
      nowMs: () => link.nowMs,
      takePid: () => ++link.pid,
      write: (bytes) => bytes.length === KEEP_ALIVE_BYTES && link.probes.push(readHeader(bytes)),
      isBackedUp: () => link.isBackedUp,
    },
  );
  const push = (name, priority, count = 1, size = 1024) => {
    const parcel = { written: () => link.written.push(name), dropped: () => link.dropped.push(name) };
    for (let made = 0; made < count; made++) pacer.push({ ...parcel, priority, bytes: new Uint8Array(size) });
  };
  const answerAll = () => {
    while (link.probes.length > 0) pacer.hear(link.probes.shift().pid);
  };
  const tickAt = (nowMs) => {
    link.nowMs = nowMs;
    return pacer.tick();
  };
  return { link, pacer, push, answerAll, tickAt };
}

describe("a pacer", () => {
  it("writes 16 KB, with a keep-alive after every 8, and then waits", () => {
    const { link, pacer, push } = setUp();
    push("low", 3, 20);
    expect(link.written).toHaveLength(16);
    expect(link.probes).toMatchObject(
      Array(2).fill({ type: PacketType.appData, dataLength: 0, priority: 0 }),
    );
    expect([pacer.queuedPackets, pacer.queuedBytes]).toEqual([
      [0, 0, 0, 4],
      [0, 0, 0, 4096],
    ]);
  });

  it("goes on only for the answer to a keep-alive, which vouches for the earlier ones too", () => {
    const { link, pacer, push } = setUp();
    push("low", 3, 32);
    pacer.hear(undefined);
    pacer.hear(999);
    expect(link.written).toHaveLength(16);
    link.nowMs = 40;
    pacer.hear(link.probes[1].pid);
    expect([link.written.length, pacer.roundTripMs]).toEqual([32, 40]);
  });

  it("lets a higher priority pass what waits", () => {
    const { link, push, answerAll } = setUp();
    for (const priority of [3, 2, 1, 0]) push(priority, priority, priority === 3 ? 17 : 1);
    answerAll();
    expect(link.written.slice(16)).toEqual([0, 1, 2, 3]);
  });

  it("gives a lower priority one turn in 17, however much higher traffic there is", () => {
    const { link, push, answerAll } = setUp();
    push("high", 0, 200);
    push("low", 3, 3);
    answerAll();
    expect(link.written.slice(16).flatMap((name, place) => (name === "low" ? place : []))).toEqual([
      16, 33, 50,
    ]);
  });

  it("when unpaced, waits only for a socket that is backed up", () => {
    const { link, pacer, push } = setUp(false);
    link.isBackedUp = true;
    push("low", 3, 100);
    expect(link.written).toEqual([]);
    link.isBackedUp = false;
    pacer.pump();
    expect([link.written.length, link.probes]).toEqual([100, []]);
  });

  it("probes an idle link, and calls it dead once it has been silent for too long", () => {
    const { link, answerAll, tickAt } = setUp();
    tickAt(29_999);
    expect(link.probes).toEqual([]);
    tickAt(30_000);
    answerAll();
    expect([tickAt(60_000), tickAt(80_000), tickAt(80_001)]).toEqual([true, true, false]);
  });

  it("keeps a link that says anything at all", () => {
    const { pacer, answerAll, tickAt } = setUp();
    tickAt(30_000);
    answerAll();
    tickAt(60_000);
    tickAt(70_000);
    pacer.hear(undefined);
    expect(tickAt(80_001)).toBe(true);
  });

  it("stops pacing for a peer that never answers a keep-alive", () => {
    const { link, push, tickAt } = setUp();
    push("low", 3, 100);
    expect([tickAt(20_001), link.written.length]).toEqual([true, 100]);
  });

  it("writes or drops each parcel exactly once, in order within its priority", () => {
    const step = fc.record({
      priority: fc.nat(3),
      size: fc.integer({ min: 12, max: 30_000 }),
      answers: fc.nat(5),
    });
    const property = fc.property(fc.array(step, { size: "medium" }), (steps) => {
      const { link, pacer, push, answerAll } = setUp();
      for (const [index, { priority, size, answers }] of steps.entries()) {
        push(index, priority, 1, size);
        if (answers === 0) answerAll();
      }
      pacer.close();
      const byPriority = (indexes) => indexes.toSorted((a, b) => steps[a].priority - steps[b].priority);
      expect(byPriority([...link.written, ...link.dropped])).toEqual(byPriority([...steps.keys()]));
      expect(pacer.queuedBytes).toEqual([0, 0, 0, 0]);
    });
    fc.assert(property, { seed: 1 });
  });
});

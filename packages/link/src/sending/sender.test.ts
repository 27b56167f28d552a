import { readPacket, wire } from "@apnk/testkit";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Counter } from "../counter.ts";
import { Framer } from "../receiving/framer.ts";
import { openFrame } from "../receiving/packet.ts";
import { Sender } from "./sender.ts";

const TIMEOUT_MS = 5000;
const NO_ACK = 145;
const NO_RESOURCES = 156;
const ROUTE = { pra: 1, rca: 2, ttl: 16 };
const RECORD = { flags: 0x80, sourceService: 2, recipientService: 2, data: wire.analogInput(1, 1) };

function setUp(first = 1) {
  let nowMs = 0;
  const numbering = { pid: new Counter(first), rn: new Counter(first) };
  const sender = new Sender({ responseTimeoutMs: TIMEOUT_MS, resendAttempts: 3 }, numbering, () => nowMs);
  return {
    sender,
    numbering,
    /** Gives the packet as the other side sees it, with its copies and outcomes so far. */
    send(count, route, onQueued = (written) => written()) {
      const [copies, outcomes] = [[], []];
      const transmit = (bytes, written) => {
        copies.push(Buffer.from(bytes));
        onQueued(written);
      };
      const records = new Array(count).fill(RECORD);
      sender.send({ priority: 2, route, records }, 1, transmit, (outcome) =>
        outcomes.push(structuredClone(outcome)),
      );
      const packet = readPacket(copies[0]);
      return { pid: packet.pid, rns: packet.records.map(({ rn }) => rn), copies, outcomes };
    },
    hear(...packets) {
      const framer = new Framer();
      framer.push(Buffer.concat(packets));
      for (const _ of packets) sender.receive(openFrame(framer.next(), 1).answer);
    },
    pass(ms) {
      nowMs += ms;
      sender.tick();
    },
  };
}

const confirming = (rns, status = 0) =>
  wire.record({ rn: 1 }, ...rns.map((rn) => wire.recordResponse(rn, status)));
const response = (rpid, ...records) => wire.response({ pid: 1 }, rpid, 0, ...records);
const later = (...records) => wire.packet({ pid: 1 }, ...records);
const swapped = (pid) => wire.uint(2, pid).readUInt16BE(0);
const confirmed = (count) => [{ result: 0, statuses: new Array(count).fill(0) }];

const STYLES = {
  "one RESPONSE with one record": ({ pid, rns }) => [response(pid, confirming(rns))],
  "one RESPONSE with a record for each": ({ pid, rns }) => [
    response(pid, ...rns.map((rn) => confirming([rn]))),
  ],
  "a RESPONSE for each record": ({ pid, rns }) => rns.map((rn) => response(pid, confirming([rn]))),
  "the same with RPID's bytes swapped": ({ pid, rns }) =>
    rns.map((rn) => response(swapped(pid), confirming([rn]))),
  "a bare RESPONSE, and the records later": ({ pid, rns }) => [response(pid), later(confirming(rns))],
  "IN_PROGRESS, and then the result": ({ pid, rns }) => [
    response(pid, confirming(rns, 1)),
    later(confirming(rns)),
  ],
};

describe("a packet is settled with its last confirmation, and not before,", () => {
  it.for(Object.entries(STYLES))("by %s", ([, answer]) => {
    const counts = fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 1, maxLength: 5 });
    const property = fc.property(
      counts,
      fc.constantFrom(1, 255, 65_533),
      fc.boolean(),
      (sizes, first, backwards) => {
        const { sender, send, hear } = setUp(first);
        const packets = sizes.map((count) => send(count));
        for (const packet of backwards ? packets.toReversed() : packets) {
          for (const bytes of answer(packet)) {
            expect(packet.outcomes).toEqual([]);
            hear(bytes);
          }
          hear(...answer(packet));
          expect(packet.outcomes).toEqual(confirmed(packet.rns.length));
        }
        expect(sender.deadlineMs).toBe(Number.POSITIVE_INFINITY);
      },
    );
    fc.assert(property, { seed: 285, numRuns: 30 });
  });
});

describe("a party that gives only bare RESPONSE packets", () => {
  it("is believed once the records have had their time, and from then on at once", () => {
    const { send, hear, pass } = setUp();
    const first = send(2);
    hear(response(first.pid));
    pass(TIMEOUT_MS - 1);
    expect(first.outcomes).toEqual([]);
    pass(1);
    expect([first.outcomes, first.copies.length]).toEqual([confirmed(2), 1]);

    const second = send(1);
    hear(response(second.pid));
    expect(second.outcomes).toEqual(confirmed(1));
  });

  it("is not believed if it has ever confirmed a record", () => {
    const { send, hear, pass } = setUp();
    const [first, second] = [send(1), send(1)];
    hear(response(first.pid, confirming(first.rns)), response(second.pid));
    pass(TIMEOUT_MS);
    expect([second.outcomes, second.copies.length]).toEqual([[], 2]);
  });

  it("is no longer believed after a confirmation that came late", () => {
    const { send, hear, pass } = setUp();
    const first = send(1);
    hear(response(first.pid));
    pass(TIMEOUT_MS);
    hear(later(confirming(first.rns)));

    const second = send(1);
    hear(response(second.pid), later(confirming(second.rns, 155)));
    expect(second.outcomes).toEqual([{ result: 0, statuses: [155] }]);
  });
});

describe("a refusal", () => {
  it("of a record is reported beside the statuses of the others, and the first answer stands", () => {
    const { send, hear } = setUp();
    const { pid, rns, outcomes } = send(2);
    hear(response(pid, confirming([rns[1]], 151)), later(confirming(rns)));
    expect(outcomes).toEqual([{ result: 0, statuses: [0, 151] }]);
  });

  it("of the packet confirms none of its records", () => {
    const { send, hear } = setUp();
    const { pid, outcomes } = send(1);
    hear(wire.response({ pid: 1 }, pid, 138));
    expect(outcomes).toEqual([{ result: 138, statuses: [undefined] }]);
  });
});

describe("an unanswered packet", () => {
  it("is resent unchanged after each TL_RESPONSE_TO, TL_RESEND_ATTEMPTS times, and then given up", () => {
    const { sender, send, hear, pass } = setUp();
    const { pid, rns, copies, outcomes } = send(2);
    hear(response(pid, confirming([rns[0]])), response(pid + 1), later(confirming([rns[1] + 1])));
    for (const count of [1, 2, 3, 4]) {
      expect(sender.deadlineMs).toBe(count * TIMEOUT_MS);
      pass(TIMEOUT_MS - 1);
      expect([copies, outcomes]).toEqual([new Array(count).fill(copies[0]), []]);
      pass(1);
    }
    expect([copies.length, outcomes]).toEqual([4, [{ result: NO_ACK, statuses: [0, undefined] }]]);
  });

  it("is not taken for delivered on a transport result of IN_PROGRESS", () => {
    const { send, hear, pass } = setUp();
    const { pid, copies, outcomes } = send(1);
    hear(wire.response({ pid: 1 }, pid, 1));
    pass(TIMEOUT_MS);
    expect([copies.length, outcomes]).toEqual([2, []]);
  });

  it("is timed from when it leaves the queue", () => {
    const { send, pass } = setUp();
    const queue = [];
    const { copies } = send(1, undefined, (written) => queue.push(written));
    pass(TIMEOUT_MS * 10);
    queue[0]();
    pass(TIMEOUT_MS - 1);
    expect(copies).toHaveLength(1);
    pass(1);
    expect(copies).toHaveLength(2);
  });

  it("is settled once when its link closes", () => {
    const { sender, send, hear, pass } = setUp();
    const { pid, rns, copies, outcomes } = send(1);
    sender.abandon(141);
    hear(response(pid, confirming(rns)));
    pass(TIMEOUT_MS);
    expect([copies.length, outcomes]).toEqual([1, [{ result: 141, statuses: [undefined] }]]);
  });
});

describe("a routed packet", () => {
  it("is not confirmed by its RN alone, which may be a whole turn old", () => {
    const { send, hear } = setUp();
    const { pid, rns, outcomes } = send(1, ROUTE);
    hear(response(pid + 9, confirming(rns)), later(confirming(rns)));
    expect(outcomes).toEqual([]);
    hear(response(pid), later(confirming(rns)));
    expect(outcomes).toEqual(confirmed(1));
  });
});

describe("PID and RN", () => {
  it("go from 65535 to 0", () => {
    const { send } = setUp(65_535);
    expect([send(2), send(1)]).toMatchObject([
      { pid: 65_535, rns: [65_535, 0] },
      { pid: 0, rns: [1] },
    ]);
  });

  it("skip a PID that is still awaited", () => {
    const { send, numbering } = setUp();
    send(1);
    numbering.pid.take(65_535);
    expect(send(1).pid).toBe(2);
  });

  it("never run out: past 4,096 unanswered packets, another is refused with EGTS_PC_NO_RES_AVAIL", () => {
    const { sender } = setUp();
    const results = [];
    for (let count = 0; count <= 4096; count++)
      sender.send(
        { priority: 2, records: [] },
        1,
        () => {},
        ({ result }) => results.push([count, result]),
      );
    expect(results).toEqual([[4096, NO_RESOURCES]]);
  });
});

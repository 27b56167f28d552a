import { readPacket } from "@apnk/testkit";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Counter } from "../counter.ts";
import { writeResponse } from "./responses.ts";

/** A routed RESPONSE with one confirmation: 16 + 3 + 7 + 6 + 2 bytes. */
const SMALLEST_ANSWER_BYTES = 34;

const service = fc.constantFrom(2, 2, 2, 2, 1, 200);
const cases = fc.record({
  records: fc.array(
    fc.record({ rn: fc.nat(0xffff), sourceService: service, recipientService: service, status: fc.nat(255) }),
    { maxLength: 120, size: "max" },
  ),
  bufferSize: fc.oneof(fc.integer({ min: 1, max: 80 }), fc.integer({ min: 1, max: 2000 })),
  route: fc.constantFrom(undefined, { pra: 1, rca: 2, ttl: 3 }),
  priority: fc.nat(3),
  rpid: fc.nat(0xffff),
  first: fc.constantFrom(1, 0xfffe),
});

function answer({ records, bufferSize, route, priority = 0, rpid = 0, first = 1 }) {
  const numbering = { pid: new Counter(first), rn: new Counter(first) };
  const response = {
    rpid,
    result: 0,
    priority,
    route,
    records,
    statuses: records.map(({ status }) => status),
  };
  const packets = writeResponse(response, { numbering, recordFlags: 0x40, bufferSize });
  return packets.map((bytes) => readPacket(Buffer.from(bytes)));
}

function check(assertion) {
  fc.assert(
    fc.property(cases, (input) => void assertion(answer(input), input)),
    { seed: 285 },
  );
}

describe("the answer to a packet", () => {
  it("confirms each record once and in order, from its recipient to its source", () => {
    check((packets, { records }) => {
      const confirmed = packets
        .flatMap((packet) => packet.records)
        .flatMap(({ service, sourceService, subrecords }) =>
          subrecords.map(({ body }) => ({
            rn: body.readUInt16LE(0),
            status: body[2],
            sourceService: service,
            recipientService: sourceService,
          })),
        );
      expect(confirmed).toEqual(records);
    });
  });

  it("fits the buffer, unless not even one confirmation would", () => {
    check((packets, { bufferSize }) => {
      const largest = Math.max(...packets.map(({ bytes }) => bytes.length));
      expect(largest).toBeLessThanOrEqual(Math.max(bufferSize, SMALLEST_ANSWER_BYTES));
    });
  });

  it("is one RESPONSE and then APPDATA, all on the same route, with PID and RN that rise and wrap", () => {
    check((packets, { rpid, route, priority, first }) => {
      const rising = (items) => items.map((_, index) => (first + index) % 65_536);
      const rns = packets.flatMap(({ records }) => records.map(({ rn }) => rn));
      expect(packets[0].rpid).toBe(rpid);
      expect(packets).toMatchObject(
        rising(packets).map((pid, index) => ({ pid, type: index ? 1 : 0, route, priority })),
      );
      expect(rns).toEqual(rising(rns));
    });
  });

  it("is split only when the buffer is full", () => {
    const records = (count) =>
      new Array(count).fill({ rn: 1, sourceService: 2, recipientService: 2, status: 0 });
    // 11 + 3 + 7 + 39 * 6 + 2 = 257.
    expect(answer({ records: records(39), bufferSize: 257 })).toHaveLength(1);
    expect(answer({ records: records(39), bufferSize: 256 })).toHaveLength(2);
  });
});

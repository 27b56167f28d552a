import { wire } from "@apnk/testkit";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Framer } from "./framer.ts";

const packets = fc.array(
  fc
    .record({
      pid: fc.nat(0xffff),
      isRouted: fc.boolean(),
      body: fc.uint8Array({ maxLength: 200, size: "max" }),
    })
    .map(({ pid, isRouted, body }) =>
      wire.packet({ pid, route: isRouted ? { pra: 1, rca: 2, ttl: 3 } : undefined }, body),
    ),
  { minLength: 1, maxLength: 8 },
);

/** How much arrives, and how many frames the reader has time for before more does. */
const reads = fc.array(
  fc.record({
    size: fc.oneof(fc.integer({ min: 1, max: 12 }), fc.integer({ min: 1, max: 600 })),
    takes: fc.nat(3),
  }),
  { minLength: 1 },
);

function take(framer, most) {
  const frames = [];
  while (frames.length < most) {
    const frame = framer.next();
    if (!frame) break;
    frames.push(frame);
  }
  return frames;
}

describe("Framer", () => {
  it("gives the same packets however the stream is cut and however late they are taken", () => {
    const property = fc.property(packets, reads, (sent, plan) => {
      const stream = Buffer.concat(sent);
      const framer = new Framer();
      const frames = [];
      for (let at = 0, turn = 0; at < stream.length; turn++) {
        const { size, takes } = plan[turn % plan.length];
        framer.push(Buffer.from(stream.subarray(at, at + size)));
        frames.push(...take(framer, takes));
        at += size;
      }
      frames.push(...take(framer, Number.POSITIVE_INFINITY));

      // Compared last, so that a frame whose bytes were written over is caught.
      expect(frames.map(({ bytes }) => Buffer.from(bytes).toString("hex"))).toEqual(
        sent.map((bytes) => bytes.toString("hex")),
      );
      expect(framer.unread).toHaveLength(0);
    });
    fc.assert(property, { seed: 285, numRuns: 300, endOnFailure: true });
  });

  it("gives a packet with its last byte, and not before", () => {
    const packet = wire.packet({ pid: 7 }, Buffer.alloc(65_522));
    const framer = new Framer();
    const found = [...packet].map((byte) => {
      framer.push(Uint8Array.of(byte));
      return framer.next();
    });
    expect(found.findIndex(Boolean)).toBe(65_534);
    expect(Buffer.compare(found[65_534].bytes, packet)).toBe(0);
  });

  it("takes no memory for a length that is only claimed", () => {
    const framer = new Framer();
    for (const byte of wire.packet({ pid: 7 }, Buffer.alloc(60_000)).subarray(0, 20)) {
      framer.push(Uint8Array.of(byte));
      framer.next();
    }
    expect(framer.unread.buffer.byteLength).toBeLessThan(100);
  });

  it("gives the packets ahead of a bad header, and then throws with that header unread", () => {
    const framer = new Framer();
    framer.push(Buffer.concat([wire.packet({ pid: 7 }), Buffer.from("GET /")]));
    expect(framer.next().header.pid).toBe(7);
    expect(() => framer.next()).toThrow(expect.objectContaining({ code: 128 }));
    expect(Buffer.from(framer.unread).toString()).toBe("GET /");
  });
});

it("plucks one packet from anywhere, and leaves the rest of the stream as it was", () => {
  fc.assert(
    fc.property(packets, fc.nat(), fc.nat(), (sent, wanted, cut) => {
      const stream = Buffer.concat(sent);
      const urgent = sent[wanted % sent.length];
      const framer = new Framer();
      framer.push(stream.subarray(0, cut % stream.length));
      const early = framer.pluck(({ bytes }) => urgent.equals(bytes));
      framer.push(stream.subarray(cut % stream.length));
      const frames = [early ?? framer.pluck(({ bytes }) => urgent.equals(bytes))];
      for (let frame = framer.next(); frame; frame = framer.next()) frames.push(frame);
      const rest = sent.toSpliced(
        sent.findIndex((bytes) => urgent.equals(bytes)),
        1,
      );
      expect(frames.map(({ bytes }) => Buffer.from(bytes))).toEqual([urgent, ...rest]);
    }),
    { seed: 8, numRuns: 50 },
  );
});

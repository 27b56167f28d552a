import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Window } from "./window.ts";

const SETTINGS = { leastBytes: 1000, mostBytes: 8000, queueingMs: 100 };
const PACKET_BYTES = 100;

/** A sender that always has more, over a path whose round trip the test chooses. */
function busySender() {
  const window = new Window(SETTINGS);
  let nowMs = 0;
  const fill = () => {
    while (window.isOpen) window.sent(PACKET_BYTES);
    return window.inFlightBytes;
  };
  /** Gives how much is in flight afterwards. */
  const roundTrips = (count: number, roundTripMs: number) => {
    for (let round = 0; round < count; round++) {
      nowMs += roundTripMs;
      for (let packets = fill() / PACKET_BYTES; packets > 0; packets--) {
        window.answered(PACKET_BYTES, nowMs - roundTripMs, nowMs);
        fill();
      }
    }
    return fill();
  };
  return { window, fill, roundTrips };
}

describe("a window", () => {
  it("starts at its least, and grows by half in each prompt round trip up to its most", () => {
    const { fill, roundTrips } = busySender();
    expect([fill(), roundTrips(1, 20), roundTrips(10, 20)]).toEqual([1000, 1500, 8000]);
  });

  it("does not grow while it is hardly used", () => {
    const { window, fill } = busySender();
    for (let nowMs = 0; nowMs < 100; nowMs++) {
      window.sent(PACKET_BYTES);
      window.answered(PACKET_BYTES, nowMs, nowMs + 1);
    }
    expect(fill()).toBe(1000);
  });

  it("shrinks when answers take longer than the path's own round trip and the allowance", () => {
    const { roundTrips } = busySender();
    roundTrips(10, 600);
    expect([roundTrips(5, 700), roundTrips(1, 701), roundTrips(10, 701)]).toEqual([8000, 4000, 1000]);
  });

  it("takes a delay that lasts a minute at its least size for the path's own", () => {
    const { roundTrips } = busySender();
    roundTrips(10, 20);
    expect([roundTrips(55, 1000), roundTrips(20, 1000)]).toEqual([1000, 8000]);
  });

  it("falls to its least after a loss", () => {
    const { window, fill, roundTrips } = busySender();
    window.lost(roundTrips(10, 20));
    expect(fill()).toBe(1000);
  });

  it("stays within its bounds, whatever the delays", () => {
    const property = fc.property(fc.array(fc.nat(70_000), { maxLength: 20 }), (delaysMs) => {
      const { roundTrips } = busySender();
      return delaysMs
        .map((delayMs) => roundTrips(1, delayMs))
        .every((bytes) => bytes >= 1000 && bytes <= 8000);
    });
    fc.assert(property, { seed: 1 });
  });
});

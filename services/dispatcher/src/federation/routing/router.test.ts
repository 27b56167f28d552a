import { parseConfig } from "@apnk/config";
import { PacketType, readHeader, writePacket } from "@apnk/egts";
import { describe, expect, it } from "vitest";
import { RouteTable } from "./route-table.ts";
import { Router } from "./router.ts";

const CONFIG = `
address: 1
peers:
  - { address: 2, password: x, allow: [data, transit] }
  - { address: 3, password: x, allow: [data, transit] }
  - { address: 4, password: x, allow: [data, transit] }
  - { address: 5, password: x, allow: [data] }
  - { address: 6, password: x, kind: platform }
routes:
  - { to: 20, via: [3, 2] }
  - { to: 50, via: [5] }
  - { to: 90, via: [3, 4] }
`;

function setUp() {
  const world = { nowMs: 0, down: new Set<number>() };
  const isUp = (address) => !world.down.has(address);
  const table = new RouteTable(parseConfig(CONFIG, "apnk.yaml", {}), { nowMs: () => world.nowMs, isUp });
  const router = new Router(table, isUp);

  /** Gives the hop, or the code of the refusal. */
  function pass(from, type, [pra, rca, ttl = 9], body) {
    const route = { pra, rca, ttl };
    const bytes = writePacket({ pid: 7, type, priority: 2, route }, [Uint8Array.from(body)]);
    const routing = router.passOn({ header: readHeader(bytes), bytes }, route, table.peerAt(from));
    return routing.hop ?? routing.refusal;
  }
  const data = (from, way, content = 0) => pass(from, PacketType.appData, way, [content]);
  const response = (from, way, result = 0, rpid = 7) =>
    pass(from, PacketType.response, way, [rpid, 0, result]);
  return { world, data, response };
}

describe("a packet in transit", () => {
  it("takes the first hop that is up", () => {
    const { world, data } = setUp();
    const hops = [3, 4, 2].map((next) => {
      const hop = data(2, [20, 90]);
      world.down.add(next);
      return hop;
    });
    expect(hops).toEqual([3, 4, 141]);
  });

  it("goes on with TTL 1, and not with 0", () => {
    const { data } = setUp();
    expect([data(2, [20, 90, 1]), data(2, [20, 90, 0])]).toEqual([3, 144]);
  });

  it("is never given to a platform", () => {
    expect(setUp().data(2, [20, 6])).toBe(140);
  });

  it("tells a sender without the right nothing about the routes", () => {
    const { data } = setUp();
    expect([data(5, [5, 90]), data(5, [5, 77]), data(5, [5, 90, 0])]).toEqual([142, 142, 142]);
  });

  it("that a loop brings back goes on, which is no way in for another packet or a peer without the right", () => {
    const { data } = setUp();
    data(2, [20, 90, 9]);
    expect(data(4, [20, 90, 6])).toBe(3);
    const others = [data(4, [20, 90, 6], 1), data(4, [20, 3, 6]), data(4, [20, 90, 9]), data(5, [20, 90, 6])];
    expect(others).toEqual([142, 142, 142, 142]);
  });
});

describe("a RESPONSE in transit", () => {
  it("retraces its packet's way, and follows the routes if that is unknown or down", () => {
    const { world, data, response } = setUp();
    data(2, [20, 4]);
    expect([response(4, [4, 20]), response(4, [4, 20], 0, 8)]).toEqual([2, 3]);
    world.down.add(2);
    expect(response(4, [4, 20])).toBe(3);
  });

  it("may come from a peer without the right to transit only if it is awaited", () => {
    const { data, response } = setUp();
    expect(response(5, [50, 20])).toBe(142);
    data(2, [20, 50]);
    expect(response(5, [50, 20])).toBe(2);
  });

  it("is not taken from a neighbour that was not given the packet", () => {
    const { data, response } = setUp();
    data(2, [20, 50]);
    expect(response(4, [50, 20])).toBe(142);
  });

  it("of a node on the way may report a failure, and not a success", () => {
    const { data, response } = setUp();
    data(2, [20, 90]);
    expect([response(3, [77, 20], 0), response(3, [77, 20], 141)]).toEqual([142, 2]);
  });

  it("that reports a broken path puts that hop last for TL_RECONNECT_TO", () => {
    const { world, data, response } = setUp();
    data(2, [20, 90]);
    response(3, [3, 20], 141);
    const hopAt = (nowMs) => {
      world.nowMs = nowMs;
      return data(2, [20, 90]);
    };
    expect([hopAt(29_999), hopAt(30_000)]).toEqual([4, 3]);
  });

  it("makes hops that all fail take turns", () => {
    const { world, data, response } = setUp();
    const hops = [1, 2, 3, 4].map((nowMs) => {
      world.nowMs = nowMs;
      const hop = data(2, [20, 90]);
      response(hop, [hop, 20], 140);
      return hop;
    });
    expect(hops).toEqual([3, 4, 3, 4]);
  });

  it("that refuses the packet's content changes no route", () => {
    const { data, response } = setUp();
    data(2, [20, 90]);
    response(3, [90, 20], 138);
    expect(data(2, [20, 90])).toBe(3);
  });
});

import { readPacket, wire } from "@apnk/testkit";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Introduction } from "./introduction.ts";
import { Link } from "./link.ts";

const TIMEOUT_MS = 5000;
const AS_NODE = { side: "server", node: { address: 1, ttl: 16 } };
const AS_TERMINAL = { side: "device" };

function setUp(role) {
  const clock = { nowMs: 0 };
  const written = [];
  const link = new Link(
    { ...role, version: 1, responseTimeoutMs: TIMEOUT_MS, resendAttempts: 1 },
    { nowMs: () => clock.nowMs, write: (bytes) => written.push(readPacket(Buffer.from(bytes))) },
  );
  function hear(bytes) {
    link.receive(bytes);
    return link.poll();
  }
  return { link, clock, written, hear };
}

const data = (rn) => wire.record({ rn }, wire.analogInput(1, 1));

describe("Link", () => {
  it("writes nothing for a packet until it is given the statuses", () => {
    const { link, written, hear } = setUp(AS_NODE);
    const { packet } = hear(wire.packet({ pid: 300, priority: 1 }, data(7), data(8)));
    expect(written).toEqual([]);

    link.answer(packet, [0, 151]);
    const answer = wire.record({ rn: 1, flags: 0x40 }, wire.recordResponse(7), wire.recordResponse(8, 151));
    expect(written.map(({ bytes }) => bytes)).toEqual([
      wire.response({ pid: 1, priority: 1 }, 300, 0, answer),
    ]);
  });

  it("hands on a packet for another node unread and unanswered, even with damaged data", () => {
    const { written, hear } = setUp(AS_NODE);
    const bytes = wire.packet({ pid: 1, route: { pra: 5, rca: 2, ttl: 1 } }, data(1));
    bytes[20] ^= 1;
    expect(hear(bytes)).toMatchObject({ kind: "transit", frame: { bytes } });
    expect(written).toEqual([]);
  });

  it("does not take another node's routed answer for an answer on this link", () => {
    const { link, hear } = setUp(AS_NODE);
    link.isBetweenNodes = true;
    const outcomes = [];
    link.sendAuth([{ kind: "resultCode", result: 0 }], ({ result }) => outcomes.push(result));
    const confirmation = wire.record({ rn: 1 }, wire.recordResponse(1));
    const event = hear(wire.response({ pid: 1, route: { pra: 5, rca: 1, ttl: 1 } }, 1, 0, confirmation));
    link.close();

    expect(event.packet.answer.confirmations).toEqual([{ rn: 1, status: 0 }]);
    expect(outcomes).toEqual([141]);
  });

  it("keeps a record that has data besides a confirmation", () => {
    const mixed = wire.record({ rn: 1 }, wire.recordResponse(4), wire.analogInput(1, 1));
    const pure = wire.record({ rn: 2 }, wire.recordResponse(5));
    const { packet } = setUp(AS_NODE).hear(wire.packet({ pid: 1 }, mixed, wire.record({ rn: 3 }), pure));
    expect(packet.records.map(({ rn }) => rn)).toEqual([1, 3]);
    expect(packet.answer.confirmations.map(({ rn }) => rn)).toEqual([4, 5]);
  });

  it("never throws on a body of any bytes, and answers all but a RESPONSE exactly once", () => {
    const body = fc.oneof(
      fc.uint8Array({ maxLength: 40 }),
      fc.uint8Array({ maxLength: 12, max: 4 }).map((content) => wire.record({ rn: 1 }, content)),
    );
    const property = fc.property(fc.nat(3), fc.array(body, { maxLength: 3 }), (type, parts) => {
      const { link, written, hear } = setUp(AS_NODE);
      const event = hear(wire.packet({ pid: 9, type }, ...parts));
      if (event.kind === "packet")
        link.answer(
          event.packet,
          event.packet.records.map(() => 0),
        );
      expect(written.map(({ rpid }) => rpid)).toEqual(type === 0 ? [] : [9]);
      expect(hear(wire.packet({ pid: 10 })).kind).toBe("packet");
    });
    fc.assert(property, { seed: 285, numRuns: 500 });
  });
});

describe("Introduction", () => {
  function introduce(credentials) {
    const { link, clock, written, hear } = setUp(AS_TERMINAL);
    const results = [];
    const identity = [{ kind: "dispatcherIdentity", dispatcherType: 0, did: 70_000, description: "" }];
    const settings = { identity, credentials, responseTimeoutMs: TIMEOUT_MS };
    const introduction = new Introduction(
      link,
      settings,
      () => clock.nowMs,
      (result) => results.push(result),
    );
    const tell = (bytes) => introduction.receive(hear(bytes).packet);
    return {
      link,
      written,
      results,
      tell,
      confirm(index, status = 0) {
        const { pid, records } = written[index];
        tell(
          wire.response(
            { pid: 1 },
            pid,
            0,
            wire.record({ rn: 1, service: 1 }, wire.recordResponse(records[0].rn, status)),
          ),
        );
      },
      say: (type, byte, service = 1) =>
        tell(wire.packet({ pid: 2 }, wire.record({ rn: 2, service }, wire.subrecord(type, Buffer.of(byte))))),
      waitOut() {
        clock.nowMs += TIMEOUT_MS;
        link.tick();
        introduction.tick();
      },
    };
  }

  it.for([0, 151])("sends the identity with PID 1, and reports RESULT_CODE %i once", (code) => {
    const { written, results, confirm, say, waitOut } = introduce();
    const identity = wire.record({ rn: 1, service: 1 }, wire.dispatcherIdentity(70_000));
    expect(written.map(({ bytes }) => bytes)).toEqual([wire.packet({ pid: 1, priority: 0 }, identity)]);

    confirm(0);
    say(9, 153, 2);
    expect(results).toEqual([]);
    say(9, code);
    say(9, 153);
    waitOut();
    expect(results).toEqual([code]);
  });

  it("gives the password only when asked, and does not take silence for consent until it is confirmed", () => {
    const { written, results, confirm, say, waitOut } = introduce({ userName: "depot", password: "secret" });
    expect(written).toHaveLength(1);
    say(6, 0);
    confirm(0);
    expect(written[1].records[0].data).toEqual(wire.authInfo("depot", "secret"));

    waitOut();
    expect(results).toEqual([]);
    waitOut();
    expect(results).toEqual([145]);
  });

  it("fails when it is asked for a password that it does not have", () => {
    const { results, say } = introduce();
    say(6, 0);
    expect(results).toEqual([151]);
  });

  it("succeeds when the identity is confirmed and no RESULT_CODE follows", () => {
    const { results, confirm, waitOut } = introduce();
    confirm(0);
    expect(results).toEqual([]);
    waitOut();
    expect(results).toEqual([0]);
  });

  it("succeeds on a bare RESPONSE alone", () => {
    const { results, tell, waitOut } = introduce();
    tell(wire.response({ pid: 1 }, 1, 0));
    waitOut();
    waitOut();
    expect(results).toEqual([0]);
  });

  it.for([
    ["its record is refused", 149, ({ confirm }) => confirm(0, 149)],
    ["its packet is refused", 138, ({ tell }) => tell(wire.response({ pid: 1 }, 1, 138))],
    ["the link closes", 141, ({ link }) => link.close()],
    ["nothing answers", 145, ({ waitOut }) => [waitOut(), waitOut()]],
  ])("fails when %s, with %i", ([, code, act]) => {
    const login = introduce();
    act(login);
    expect(login.results).toEqual([code]);
  });
});

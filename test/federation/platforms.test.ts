import { type Party, type TestNode, type WirePacket, wire } from "@apnk/testkit";
import { beforeEach, describe, expect, it } from "vitest";
import {
  AUTH,
  admit,
  at,
  caller,
  caughtUp,
  configure,
  connect,
  feedOf,
  fix,
  fixesIn,
  isFor,
  joinAs,
  listen,
  report,
  START,
  secondsGot,
  shareNodes,
  TELEDATA,
  terminalAt,
  trackOf,
  untilLinked,
  untilQuiet,
} from "./scene.ts";

let node: TestNode;
let tid = 100;

// Some styles show only when TL_RESPONSE_TO has passed, so it is short; the many resends ride out a busy machine.
shareNodes(
  1,
  () => ({ config: { link: { responseTimeoutSeconds: 0.3, resendAttempts: 50 } } }),
  ({ nodes }) => {
    [node] = nodes;
  },
);

beforeEach(async () => {
  tid++;
  await configure(node);
});

/** Feeds a scripted platform that this node dials. */
async function feedPlatform(script: (party: Party) => void, settings: object = {}) {
  const server = await listen(script);
  const peers = [{ address: 2, kind: "platform", connect: at(server.port), ...settings }];
  await configure(node, { peers, feeds: [{ name: `feed-${tid}`, to: 2 }] });
  await untilLinked(node);
  return server.parties;
}

const status = () => feedOf(node, `feed-${tid}`);
const swapped = (pid: number) => wire.uint(2, pid).readUInt16BE();
const confirmation = (rn: number, service = TELEDATA) =>
  wire.record({ rn: 1, service, flags: 0x20 }, wire.recordResponse(rn));
const respond = (party: Party, rpid: number, ...records: Buffer[]) =>
  party.socket.write(wire.response({ pid: party.nextPid() }, rpid, 0, ...records));

/** Each answers every packet, the login too. */
const STYLES: Record<string, (party: Party, packet: WirePacket) => void> = {
  "the standard's answer, and no RESULT_CODE": (party, packet) => party.confirm(packet),

  "all confirmations in one record": (party, { pid, records }) => {
    const answers = records.map(({ rn }) => wire.recordResponse(rn));
    respond(
      party,
      pid,
      wire.record({ rn: party.nextRn(), service: records[0]?.service, flags: 0x58 }, ...answers),
    );
  },

  "a bare RESPONSE": (party, { pid }) => respond(party, pid),

  "a RESPONSE for each record, with the bytes of RPID swapped, and RESULT_CODE as type 7": (
    party,
    packet,
  ) => {
    for (const { rn, service } of packet.records)
      respond(party, swapped(packet.pid), confirmation(rn, service));
    if (isFor(AUTH)(packet)) party.send({ service: AUTH }, wire.subrecord(7, Buffer.of(0)));
  },

  "a bare RESPONSE, and confirmations later in APPDATA": (party, { pid, records }) => {
    respond(party, pid);
    for (const { rn, service } of records) party.send({ service }, wire.recordResponse(rn));
  },

  "RN 1 in every answer, and RESULT_CODE in a packet marked as a RESPONSE": (party, packet) => {
    respond(party, packet.pid, ...packet.records.map(({ rn, service }) => confirmation(rn, service)));
    const verdict = wire.record({ rn: 1, service: AUTH }, wire.subrecord(9, Buffer.of(0)));
    if (isFor(AUTH)(packet)) party.socket.write(wire.packet({ pid: 1, type: 0 }, verdict));
  },

  "every answer twice, and answers to nothing": (party, packet) => {
    party.confirm(packet);
    party.confirm(packet);
    respond(party, 40_000);
    if (isFor(AUTH)(packet)) party.sendResultCode(0);
  },

  "IN_PROGRESS first, and the outcome later": (party, packet) => {
    party.confirm(packet, () => 1);
    for (const { rn, service } of packet.records) party.send({ service }, wire.recordResponse(rn));
    if (isFor(AUTH)(packet)) party.sendResultCode(0);
  },
};

describe("a platform that this node dials", () => {
  it.each(Object.entries(STYLES))("may give %s", async (_, answer) => {
    const parties = await feedPlatform((party) => {
      party.onPacket = (packet) => answer(party, packet);
    });
    const terminal = await terminalAt(node, { tid });
    await report(terminal, 1, 2, 3);
    await untilQuiet(node);
    await report(terminal, 4);
    await untilQuiet(node);

    expect(await status()).toMatchObject({ delivered: 4, setAside: 0, lastError: "" });
    expect(parties).toHaveLength(1);
    expect(new Set(secondsGot(parties[0]))).toEqual(new Set([1, 2, 3, 4]));
  });

  it("gets RTE=0, SSOD, an OID on each record, the subrecords as they came, and no record of ours", async () => {
    const [platform] = await feedPlatform(admit);
    const imei = "990000000000123";
    const contents = [
      Buffer.concat([fix(1), wire.subrecord(200, Buffer.of(1, 2, 3))]),
      wire.analogInput(1, 5),
    ];
    await (await terminalAt(node, { tid: 0, imei })).deliver({ time: START + 2 }, ...contents);

    const { route, records } = await platform.next(isFor(TELEDATA));
    const { oid } = await node.get(`/api/v1/units/${imei}`);
    expect(route).toBeUndefined();
    // SSOD, TMFE and OBFE.
    expect(records.map(({ oid, flags, data }) => ({ oid, flags, data }))).toEqual(
      contents.map((data) => ({ oid, flags: 0x85, data })),
    );
  });

  it("gets data first of all when it has no login, in packets within its packetBytes", async () => {
    const [platform] = await feedPlatform(() => {}, { login: false, packetBytes: 128 });
    await report(await terminalAt(node, { tid }), 1, 2, 3, 4, 5, 6);
    await untilQuiet(node);
    expect(platform.received.every(isFor(TELEDATA))).toBe(true);
    expect(Math.max(...platform.received.map(({ bytes }) => bytes.length))).toBeLessThanOrEqual(128);
    expect(new Set(secondsGot(platform)).size).toBe(6);
  });

  it("is offered a record again after a fault of its own", async () => {
    let isWell = false;
    await feedPlatform((party) => admit(party, (packet) => party.confirm(packet, () => (isWell ? 0 : 155))));
    await report(await terminalAt(node, { tid }), 1);
    await expect
      .poll(status)
      .toMatchObject({ backlog: 1, failing: true, lastError: expect.stringContaining("IO_ERROR") });
    isWell = true;
    await expect.poll(status).toMatchObject({ backlog: 0, failing: false, delivered: 1, setAside: 0 });
  });

  it("that fails a whole packet over one record gets the others singly", async () => {
    await feedPlatform((party) =>
      admit(party, (packet) => {
        const isBad = fixesIn([packet]).some(({ second }) => second === 2);
        if (isBad) party.socket.write(wire.response({ pid: party.nextPid() }, packet.pid, 132));
        else party.confirm(packet);
      }),
    );
    await report(await terminalAt(node, { tid }), 1, 2, 3);
    await expect.poll(status).toMatchObject({ backlog: 0, delivered: 2, setAside: 1 });
  });

  it("in version 02 gets 64-bit OIDs and longer positions, and may send them", async () => {
    const script = (party: Party) => {
      party.oidSize = 8;
      admit(party);
    };
    const [platform] = await feedPlatform(script, { version: 2 });
    await report(await terminalAt(node, { tid }), 1);
    const cell = Buffer.alloc(10);
    expect((await platform.next(isFor(TELEDATA))).records).toMatchObject([
      { oid: tid, data: fix(1, { cell }) },
    ]);

    expect(await platform.deliver({ oid: 2n ** 40n }, fix(2, { cell }))).toEqual([0]);
    expect(await trackOf(node, 2 ** 40)).toEqual([2]);
  });
});

describe("a platform that dials in", () => {
  const subscriber = (address: number, settings = {}) =>
    caller(address, { kind: "platform", allow: ["data"], ...settings });

  it("as a subscriber reads RESPONSE, then RESULT_CODE, then what was kept for it, then live data", async () => {
    await configure(node, { peers: [subscriber(2)], feeds: [{ name: `feed-${tid}`, to: 2 }] });
    const terminal = await terminalAt(node, { tid });
    await report(terminal, 1);
    const platform = await joinAs(node, 2);
    await untilQuiet(node);
    await report(terminal, 2);
    await untilQuiet(node);

    const [first, second] = platform.received;
    expect([first.rpid, second.records[0].subrecords[0].type]).toEqual([1, 9]);
    expect([...new Set(secondsGot(platform))]).toEqual([1, 2]);
  });

  it("in version 02 has its records passed on in version 01, and not back to itself", async () => {
    await configure(node, {
      peers: [subscriber(2, { version: 2, login: false, from: "127.0.0.2" }), subscriber(3)],
      feeds: [2, 3].map((to) => ({ name: `feed-${tid}-${to}`, to })),
    });
    const [source, destination] = [await connect(node, "127.0.0.2"), await joinAs(node, 3)];
    source.oidSize = 8;
    expect(await source.deliver({ oid: BigInt(tid) }, fix(1, { cell: Buffer.alloc(10, 1) }))).toEqual([0]);

    expect((await destination.next(isFor(TELEDATA))).records).toMatchObject([{ oid: tid, data: fix(1) }]);
    await untilQuiet(node);
    await caughtUp(source);
    expect(secondsGot(source)).toEqual([]);
  });
});

import { setTimeout as sleep } from "node:timers/promises";
import { pickPorts, wire } from "@apnk/testkit";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { shareScene } from "./stage/scene.ts";
import { AUTH, ballast, hex, joined, keepAlive, point, statusesOf, upTo } from "./stage/traffic.ts";

let version2Port: number;
const scene = shareScene(async () => {
  const ports = await pickPorts();
  version2Port = (await pickPorts(Object.values(ports))).egts;
  const egts = [`127.0.0.1:${ports.egts}`, { at: `127.0.0.1:${version2Port}`, version: 2 }];
  return { ports, config: { listen: { egts }, absentRoles: ["command", "ecall"] } };
});

const PID = 0x1234;
const ENCRYPTED = 0x08;
const COMPRESSED = 0x04;

const sample = (fields = {}) => wire.packet({ pid: PID, ...fields }, wire.record({ rn: 1 }, point(1)));

/** A copy with some bytes of its header replaced, and the old HCS. */
function patched(bytes, changes) {
  return Object.assign(Buffer.from(bytes), changes);
}

function resealed(bytes) {
  return patched(bytes, { 10: wire.headerChecksum(bytes.subarray(0, 10)) });
}

function withBadData(bytes) {
  return patched(bytes, { [bytes.length - 1]: bytes.at(-1) ^ 1 });
}

describe("the receive algorithm", () => {
  // Each case also has the faults of the later steps, which shows the order of the checks.
  const worst = withBadData(sample({ flags: ENCRYPTED | COMPRESSED }));

  it.for([
    ["PRV", 128, patched(worst, { 0: 2, 3: 12 })],
    ["PRF", 128, patched(worst, { 2: 0x4e, 3: 12 })],
    ["HL", 131, patched(worst, { 3: 12 })],
    ["HCS", 137, patched(worst, { 10: worst[10] ^ 1 })],
    ["HL for its RTE", 131, resealed(patched(worst, { 2: 0x22 }))],
    ["FDL", 139, resealed(patched(worst, { 5: 0xff, 6: 0xff }))],
  ])("answers a wrong %s with %i and closes, as the next packet cannot be found", async ([, code, bytes]) => {
    const { id, party } = await scene.terminal();
    party.socket.write(joined(bytes, sample({ pid: 2 })));
    await party.closed;

    expect(party.received).toMatchObject([{ rpid: PID, result: code, records: [] }]);
    expect(await scene.track(id)).toEqual([]);
  });

  it.for([
    ["no data, whatever its flags", 0, wire.packet({ pid: PID, flags: ENCRYPTED | COMPRESSED })],
    ["a wrong SFRCS", 138, worst],
    ["encrypted data", 129, sample({ flags: ENCRYPTED | COMPRESSED })],
    ["compressed data", 132, sample({ flags: COMPRESSED })],
    ["an unknown type", 133, sample({ type: 3 })],
    [
      "a record that overruns it",
      132,
      wire.packet({ pid: PID }, wire.record({ rn: 1 }, point(1)).subarray(0, -1)),
    ],
    ["a signature that overruns it", 132, wire.packet({ pid: PID, type: 2 }, hex("0900 aabb"))],
  ])("answers a packet with %s with %i and goes on", async ([, code, bytes]) => {
    const { id, party } = await scene.terminal();
    expect(await party.exchange(bytes)).toMatchObject({ result: code, records: [] });
    expect(await party.deliver({}, point(2))).toEqual([0]);
    expect(await scene.track(id)).toEqual([2]);
  });

  it.for([0, 512])("stores a packet with a signature of %i bytes", async (size) => {
    const { id, party } = await scene.terminal();
    const signature = joined(wire.uint(2, size), Buffer.alloc(size, 7));
    const signed = wire.packet({ pid: PID, type: 2 }, signature, wire.record({ rn: 5 }, point(1)));

    expect((await party.exchange(signed)).confirmations).toEqual([{ rn: 5, status: 0 }]);
    expect(await scene.track(id)).toEqual([1]);
  });

  it("never answers a RESPONSE, sound or damaged", async () => {
    const { party } = await scene.terminal();
    const confirmation = wire.record({ rn: 1 }, wire.recordResponse(999));
    party.socket.write(
      joined(
        wire.response({ pid: 100 }, 999, 0),
        wire.response({ pid: 101 }, 999, 0, confirmation),
        wire.response({ pid: 102 }, 999, 0, wire.record({ rn: 2 }, point(1))),
        withBadData(wire.response({ pid: 103 }, 999, 0)),
        wire.packet({ pid: 104, type: 0 }),
      ),
    );
    const last = await party.responseTo(party.send({}, point(2)).pid);
    expect(party.received).toEqual([last]);
  });

  it("answers an APPDATA of confirmations without confirming them", async () => {
    const { id, party } = await scene.terminal();
    expect(await party.deliver({}, wire.recordResponse(999))).toEqual([]);
    expect(await scene.readings(id)).toEqual([]);
  });
});

describe("a stream", () => {
  function session(tid) {
    const login = wire.record({ rn: 0, ...AUTH }, wire.termIdentity({ tid }));
    const data = upTo(3).map((rn) => wire.packet({ pid: rn + 1 }, wire.record({ rn }, point(rn))));
    return joined(wire.packet({ pid: 0 }, login), ...data);
  }

  async function expectSession(party, tid) {
    await party.responseTo(3);
    const responses = party.received.filter(({ type }) => type === 0);
    expect(responses.map((one) => [one.rpid, ...statusesOf(one)])).toEqual(upTo(4).map((pid) => [pid, 0]));
    expect(await scene.track(tid)).toEqual([0, 1, 2]);
  }

  it("may come a byte at a time", async () => {
    const [party, tid] = [await scene.connect(), scene.newId()];
    party.onPacket = () => {};
    for (const byte of session(tid)) {
      party.socket.write(Buffer.of(byte));
      await sleep(1);
    }
    await expectSession(party, tid);
  });

  it("may come in one piece and end, and still gets its answers", async () => {
    const [party, tid] = [await scene.connect(), scene.newId()];
    party.onPacket = () => {};
    party.socket.end(session(tid));
    await party.closed;
    await expectSession(party, tid);
  });

  it("of many joined packets is answered in order", async () => {
    const { id, party } = await scene.terminal();
    const packets = upTo(500).map((pid) => wire.packet({ pid }, wire.record({ rn: pid }, point(pid))));
    party.socket.end(joined(...packets));
    await party.closed;

    const confirmed = party.received.flatMap(({ confirmations }) => confirmations);
    expect(confirmed).toEqual(upTo(500).map((rn) => ({ rn, status: 0 })));
    expect(await scene.track(id)).toEqual(upTo(500));
  });

  it("may hold a packet of 65,535 bytes", async () => {
    const { id, party } = await scene.terminal();
    const { pid, bytes } = party.send({}, joined(point(1), ballast(65_488)));
    expect(bytes).toHaveLength(65_535);
    expect(statusesOf(await party.responseTo(pid))).toEqual([0]);
    expect(await scene.track(id)).toEqual([1]);
  });

  it("that ends in stray bytes has the packets before them confirmed", async () => {
    const { party } = await scene.terminal();
    party.socket.write(joined(sample(), hex("0d0a")));
    expect(statusesOf(await party.responseTo(PID))).toEqual([0]);
  });

  it.for([
    ["hex text", sample().toString("hex")],
    ["an HTTP request", "GET /api/v1/units HTTP/1.1\r\nHost: localhost\r\n\r\n"],
  ])("of %s is logged as what it is, and closed", async ([name, text]) => {
    const party = await scene.connect();
    const log = scene.logOf(party);
    party.socket.write(text);
    await party.closed;
    await expect.poll(log).toContain(name);
  });
});

describe("a record", () => {
  it("for an unknown service gets 150, with the services swapped, and its neighbours are stored", async () => {
    const { id, party } = await scene.terminal();
    const records = [{}, { sourceService: 70, service: 71 }, {}].map((fields, rn) =>
      wire.record({ rn, ...fields }, point(rn)),
    );
    const response = await party.exchange(wire.packet({ pid: PID }, ...records));

    expect([response.result, ...statusesOf(response)]).toEqual([0, 0, 150, 0]);
    expect(response.records[1]).toMatchObject({ sourceService: 71, service: 70 });
    expect(await scene.track(id)).toEqual([0, 2]);
  });

  it("for a standard service that the node does not run gets 148", async () => {
    const { party } = await scene.terminal();
    expect(await party.deliver({ service: 9 }, wire.subrecord(34, hex("00")))).toEqual([148]);
  });

  it("that is malformed gets 132 alone", async () => {
    const { id, party } = await scene.terminal();
    const [overrun, shortPosition] = [point(1).subarray(0, -1), wire.subrecord(16, hex("00000000"))];
    const statuses = await party.deliver({}, point(0), overrun, point(2), shortPosition, point(4));

    expect(statuses).toEqual([0, 132, 0, 132, 0]);
    expect(await scene.track(id)).toEqual([0, 2, 4]);
  });

  it("that the database rejects goes unanswered, and the rest of its batch is stored", async () => {
    const [bad, ...good] = upTo(6).map(() => scene.newId());
    const relay = await scene.connect();
    for (const oid of [bad, ...good]) await relay.deliver({ oid }, point(0));
    const database = await scene.database();
    await database.query(`ALTER TABLE teledata.records ADD CHECK (unit_id <> '${bad}') NOT VALID`);

    relay.received.length = 0;
    relay.socket.cork();
    const sent = good.toSpliced(2, 0, bad).map((oid) => relay.send({ oid }, point(1)).pid);
    relay.socket.uncork();
    await relay.responseTo(sent.at(-1));

    expect(relay.received.map(({ rpid }) => rpid)).toEqual(sent.toSpliced(2, 1));
    for (const oid of good) expect(await scene.track(oid)).toEqual([0, 1]);
    expect(await scene.metric("apnk_unanswered_bytes")).toBe(0);
  });
});

describe("a connection that sends nonsense", () => {
  it("harms no other, and whatever is confirmed to it can be read", async () => {
    const type = fc.oneof(fc.integer({ min: 1, max: 28 }), fc.integer({ min: 1, max: 255 }));
    const subrecord = fc.tuple(type, fc.uint8Array({ maxLength: 60, size: "max" }));
    const content = fc
      .array(subrecord, { maxLength: 4 })
      .map((all) => joined(...all.map((one) => wire.subrecord(...one))));
    const contents = fc.sample(fc.oneof(content, content, fc.uint8Array()), { seed: 285, numRuns: 1200 });
    const [bystander, noisy] = [await scene.terminal(), await scene.terminal()];

    for (const round of upTo(40)) {
      const some = contents.slice(round * 30, round * 30 + 30);
      const [stranger, statuses] = await Promise.all([scene.connect(), noisy.party.deliver({}, ...some)]);
      expect(statuses.filter((status) => status === 0 || status === 132)).toHaveLength(30);
      for (const one of some) stranger.send(AUTH, one);
      await keepAlive(stranger).catch(() => {});
      stranger.socket.write(sample().subarray(0, round));
      stranger.socket.resetAndDestroy();
      expect(await bystander.party.deliver({}, point(round))).toEqual([0]);
    }

    expect(await scene.track(bystander.id)).toEqual(upTo(40));
    expect((await scene.track(noisy.id)).length).toBeGreaterThan(0);
    expect((await scene.readings(noisy.id)).length).toBeGreaterThan(0);
    expect(await scene.metric("apnk_connections_closed_total", { reason: "fault" })).toBe(0);
    await expect.poll(() => scene.metric("apnk_unanswered_bytes")).toBe(0);
  });
});

describe("routed packets", () => {
  it("of a terminal are stored, whatever their RCA, and answered along the way back", async () => {
    const [party, tid] = [await scene.connect(), scene.newId()];
    const route = { pra: 0, rca: 9, ttl: 3 };
    expect(await party.logIn(wire.termIdentity({ tid }), undefined, { route })).toBe(0);
    const response = await party.responseTo(party.send({ route }, point(1)).pid);

    expect(response).toMatchObject({ result: 0, route: { pra: 9, rca: 0 }, confirmations: [{ status: 0 }] });
    expect(await scene.track(tid)).toEqual([1]);
  });

  it("addressed to this node are stored even with TTL 0", async () => {
    const [relay, oid] = [await scene.connect(), scene.newId()];
    const response = await relay.responseTo(
      relay.send({ oid, route: { pra: 40, rca: 1, ttl: 0 } }, point(1)).pid,
    );

    expect(response).toMatchObject({ route: { pra: 1, rca: 40, ttl: 16 }, confirmations: [{ status: 0 }] });
    expect(await scene.track(oid)).toEqual([1]);
  });

  it("of a stranger for another node get 142", async () => {
    const [relay, oid] = [await scene.connect(), scene.newId()];
    const response = await relay.responseTo(
      relay.send({ oid, route: { pra: 40, rca: 9, ttl: 5 } }, point(1)).pid,
    );

    expect(response).toMatchObject({ result: 142, route: { pra: 1, rca: 40 }, records: [] });
    expect(await scene.track(oid)).toEqual([]);
  });
});

describe("a version 02 listener", () => {
  const cell = hex("63e803 701e0000 ffff 1f");

  it("takes 64-bit ids and positions with a cell", async () => {
    const [tid, oid] = [2n ** 64n - 1n, 2n ** 53n + 1n];
    const [terminal, relay] = [await scene.connect(version2Port), await scene.connect(version2Port)];
    expect(await terminal.logIn(wire.termIdentity({ tid }))).toBe(0);
    expect(await terminal.deliver({ oid: tid }, point(1, { cell }))).toEqual([0]);
    expect(await relay.deliver({ oid }, point(2, { cell }))).toEqual([0]);

    expect(await scene.node.positions(tid)).toMatchObject([
      { cell: { mcc: 250, mnc: 99, areaCode: 7792, cellId: -1, signalStrength: 31 } },
    ]);
    expect(await scene.track(oid)).toEqual([2]);
  });

  it("knows a point that came before in version 01", async () => {
    const oid = scene.newId();
    await (await scene.connect()).deliver({ oid }, joined(point(1), wire.analogInput(1, 5)));
    const again = joined(point(1, { cell }), wire.analogInput(1, 5));
    expect(await (await scene.connect(version2Port)).deliver({ oid: BigInt(oid) }, again)).toEqual([0]);
    expect(await scene.track(oid)).toEqual([1]);
  });
});

import { wire } from "@apnk/testkit";
import { describe, expect, it } from "vitest";
import { shareScene } from "./stage/scene.ts";
import {
  AUTH,
  hex,
  joined,
  keepAlive,
  moduleData,
  point,
  statusesOf,
  upTo,
  vehicleData,
} from "./stage/traffic.ts";

const scene = shareScene();
const VIN = "XTA000000T0000042";
const ADMITTED = { type: 9, body: hex("00") };

const newImei = () => `35000000${scene.newId()}`;
const bytesFrom = (party) => party.received.map(({ bytes }) => bytes.toString("hex"));
/** RSOD alone is set: the recipient is on the terminal. */
const fromNode = (rn, subrecord) => wire.record({ rn, service: 1, flags: 0x40 }, subrecord);

async function logIn(identity) {
  const party = await scene.connect();
  expect(await party.logIn(wire.termIdentity(identity))).toBe(0);
  return party;
}

describe("the answers to a login", () => {
  it.for([
    ["a terminal", 3, () => wire.termIdentity({ tid: scene.newId() })],
    ["a platform", 1, () => wire.dispatcherIdentity(900)],
  ])("of %s are a RESPONSE, then RESULT_CODE in an APPDATA of its own", async ([, priority, identity]) => {
    const party = await scene.connect();
    party.socket.write(
      wire.packet({ pid: 0x0186, priority }, wire.record({ rn: 0x025f, ...AUTH }, identity())),
    );
    await party.nextAuthStep();

    expect(bytesFrom(party)).toEqual([
      wire
        .response({ pid: 1, priority }, 0x0186, 0, fromNode(1, wire.recordResponse(0x025f)))
        .toString("hex"),
      wire.packet({ pid: 2, priority: 0 }, fromNode(2, wire.subrecord(9, hex("00")))).toString("hex"),
    ]);
  });

  it("with a password have AUTH_PARAMS between them", async () => {
    const tid = scene.newId();
    await scene.register(tid, { password: "open sesame" });
    const party = await scene.connect();
    party.onPacket = () => {};
    await party.logIn(wire.termIdentity({ tid }), "open sesame");

    expect(bytesFrom(party)).toEqual(
      [
        wire.response({ pid: 1 }, 1, 0, fromNode(1, wire.recordResponse(1))),
        wire.packet({ pid: 2, priority: 0 }, fromNode(2, wire.subrecord(6, hex("00")))),
        wire.response({ pid: 3 }, 2, 0, fromNode(3, wire.recordResponse(2))),
        wire.packet({ pid: 4, priority: 0 }, fromNode(4, wire.subrecord(9, hex("00")))),
      ].map((bytes) => bytes.toString("hex")),
    );
  });

  it("tell a terminal that asks which services work", async () => {
    const { party } = await scene.terminal();
    const request = (service) => wire.subrecord(8, Buffer.of(service, 0, 0x80));
    expect(await party.deliver(AUTH, joined(request(2), request(77)))).toEqual([0]);

    const { records } = await party.next(({ type }) => type === 1);
    expect(records[0].service).toBe(1);
    expect(records[0].subrecords).toContainEqual({ type: 8, body: Buffer.of(2, 0, 0) });
    expect(records[0].subrecords).toContainEqual({ type: 8, body: Buffer.of(77, 128, 0) });
  });
});

describe("a relay", () => {
  it("needs no login, and its OIDs name the units", async () => {
    const oids = upTo(26).map(() => scene.newId());
    const relay = await scene.connect();
    for (const oid of oids) expect(await relay.deliver({ oid }, point(oid % 100))).toEqual([0]);

    for (const oid of oids) expect(await scene.track(oid)).toEqual([oid % 100]);
    expect(await scene.unit(oids[0])).toMatchObject({ registered: false, online: false });
  });

  it("may mix units in a packet, where a record with no OID has the first one's", async () => {
    const [a, b] = [scene.newId(), scene.newId()];
    const relay = await scene.connect();
    await relay.logIn(wire.dispatcherIdentity(900, Buffer.from("any:thing").toString("base64")));
    const records = [a, b, undefined, b, a].map((oid, rn) => wire.record({ rn, oid }, point(rn)));

    expect(statusesOf(await relay.exchange(wire.packet({ pid: 9 }, ...records)))).toEqual([0, 0, 0, 0, 0]);
    expect([await scene.track(a), await scene.track(b)]).toEqual([
      [0, 2, 4],
      [1, 3],
    ]);
  });

  it("gets 153 for a record with no OID, or with OID 0", async () => {
    const relay = await scene.connect();
    expect(await relay.deliver({}, point(1))).toEqual([153]);
    expect(await relay.deliver({ oid: 0 }, point(1))).toEqual([153]);
  });

  it("stays a relay when it passes on a terminal's login", async () => {
    const [tid, oid] = [scene.newId(), scene.newId()];
    const relay = await scene.connect();
    await relay.logIn(wire.dispatcherIdentity(900));
    expect(await relay.deliver({ ...AUTH, oid: tid }, wire.termIdentity({ tid }))).toEqual([0]);
    await relay.deliver({ oid }, point(1));

    expect([await scene.track(tid), await scene.track(oid)]).toEqual([[], [1]]);
  });

  it("reaches a known terminal's unit by the low 32 bits of its IMEI", async () => {
    const imei = newImei();
    await logIn({ tid: 0, imei });
    await (await scene.connect()).deliver({ oid: Number(BigInt(imei) & 0xffff_ffffn) }, point(1));
    expect(await scene.track(imei)).toEqual([1]);
  });

  it("reaches a unit by the tail of its IMEI once that is an alias", async () => {
    const imei = newImei();
    const tail = Number(imei.slice(-7));
    const relay = await scene.connect();
    await relay.deliver({ oid: tail }, point(1));
    await scene.register(imei, { addAliases: [String(tail)] });
    await relay.deliver({ oid: tail }, point(2));
    expect(await scene.track(imei)).toEqual([2]);
  });
});

describe("a terminal", () => {
  it("with TID 0 is known by its IMEI, and may send OID 0", async () => {
    const imei = newImei();
    const party = await logIn({ tid: 0, imei });
    expect(await party.deliver({ oid: 0 }, point(1))).toEqual([0]);
    expect(await scene.track(imei)).toEqual([1]);
  });

  it("owns every record on its link, whatever the OID", async () => {
    const [{ id, party }, oid] = [await scene.terminal(), scene.newId()];
    expect(await party.deliver({ oid }, point(1))).toEqual([0]);
    expect([await scene.track(id), await scene.track(oid)]).toEqual([[1], []]);
  });

  it("may have a short id, padded with NULs, for an IMEI", async () => {
    const imei = String(scene.newId());
    await logIn({ tid: 0, imei });
    expect(await scene.unit(imei)).toMatchObject({ online: true, terminal: { imei } });
  });

  it.for([
    ["NULs", ""],
    ["zeros", "000000000000000"],
  ])("with TID 0 and an IMEI of %s gets 153, and may try again", async ([, imei]) => {
    const party = await scene.connect();
    expect(await party.logIn(wire.termIdentity({ tid: 0, imei }))).toBe(153);
    expect(await scene.refusal("127.0.0.1")).toMatchObject({ reason: "REFUSAL_REASON_NO_IDENTITY" });
    expect(await party.logIn(wire.termIdentity({ tid: scene.newId(), imei }))).toBe(0);
  });

  it.for([0, 4, 61_932, 65_535])("may start at PID and RN %i, with SSOD and SSRA clear", async (first) => {
    const tid = scene.newId();
    const party = await scene.connect();
    const send = (number, service, content) =>
      party.exchange(wire.packet({ pid: number }, wire.record({ rn: number, service, flags: 0 }, content)));

    expect((await send(first, 1, wire.termIdentity({ tid }))).confirmations).toEqual([
      { rn: first, status: 0 },
    ]);
    expect(await party.nextAuthStep()).toEqual(ADMITTED);
    expect(statusesOf(await send((first + 1) % 65_536, 2, point(1)))).toEqual([0]);
    expect(await scene.track(tid)).toEqual([1]);
  });

  it.for([255, 256, 1013])("with BS %i gets every confirmation in packets that fit", async (bufferSize) => {
    const party = await logIn({ tid: scene.newId(), bufferSize });
    party.received.length = 0;
    const { pid, rns } = party.send({}, ...upTo(400).map((second) => point(second)));
    await party.next(({ confirmations }) => confirmations.some(({ rn }) => rn === rns.at(-1)));
    const answers = [...party.received];

    expect(answers.flatMap(({ confirmations }) => confirmations)).toEqual(
      rns.map((rn) => ({ rn, status: 0 })),
    );
    expect(answers.filter(({ bytes }) => bytes.length > bufferSize)).toEqual([]);
    expect(answers.filter(({ type }) => type === 0).map(({ rpid }) => rpid)).toEqual([pid]);
  });

  it("may put data in the packet of its login", async () => {
    const tid = scene.newId();
    const party = await scene.connect();
    const login = wire.record({ rn: 1, ...AUTH }, wire.termIdentity({ tid }), vehicleData(VIN));
    const response = await party.exchange(wire.packet({ pid: 1 }, login, wire.record({ rn: 2 }, point(1))));

    expect(statusesOf(response)).toEqual([0, 0]);
    expect(response.records.map(({ service }) => service)).toEqual([1, 2]);
    expect(await party.nextAuthStep()).toEqual(ADMITTED);
    expect(await scene.track(tid)).toEqual([1]);
  });

  it("may send its vehicle and data without waiting for the verdict", async () => {
    const tid = scene.newId();
    const party = await scene.connect();
    party.socket.cork();
    const sent = [
      party.send(AUTH, wire.termIdentity({ tid })),
      party.send(AUTH, vehicleData(VIN)),
      party.send({}, point(1)),
    ];
    party.socket.uncork();

    for (const { pid } of sent) expect(statusesOf(await party.responseTo(pid))).toEqual([0]);
    expect(party.received.filter(({ type }) => type === 1)).toHaveLength(1);
    expect(await scene.unit(tid)).toMatchObject({ terminal: { vehicle: { vin: VIN } } });
    expect(await scene.track(tid)).toEqual([1]);
  });

  it("may repeat its login on the same connection", async () => {
    const { id, party } = await scene.terminal();
    expect(await party.logIn(wire.termIdentity({ tid: id }))).toBe(0);
    expect(await party.deliver({}, point(1))).toEqual([0]);
    expect(await scene.unit(id)).toMatchObject({ online: true });
  });

  it("that logs in again elsewhere loses its first connection, and stays online", async () => {
    const first = await scene.terminal();
    const second = await scene.terminal(first.id);
    await first.party.closed;

    expect(await second.party.deliver({}, point(1))).toEqual([0]);
    expect(await scene.unit(first.id)).toMatchObject({
      online: true,
      connection: { remoteAddress: `127.0.0.1:${second.party.socket.localPort}` },
    });
  });

  it("gets 132 for an identity that is cut short, and may send a whole one", async () => {
    const party = await scene.connect();
    expect(await party.deliver(AUTH, wire.subrecord(1, hex("0100")))).toEqual([132]);
    await keepAlive(party);
    expect(party.received.filter(({ type }) => type === 1)).toEqual([]);
    expect(await party.logIn(wire.termIdentity({ tid: scene.newId() }))).toBe(0);
  });

  it("is let in although its module data is damaged", async () => {
    const party = await scene.connect();
    const identity = joined(wire.termIdentity({ tid: scene.newId() }), wire.subrecord(2, hex("01")));
    expect(await party.logIn(identity)).toBe(0);
  });
});

describe("what a terminal says of itself", () => {
  it("is kept, and outlasts a login that does not repeat it", async () => {
    const [tid, imei] = [scene.newId(), newImei()];
    const identity = wire.subrecord(
      1,
      wire.uint(4, tid),
      hex("ff 0100"),
      Buffer.from(`${imei}0250010000000001rus`),
      hex("02e803 0004"),
      Buffer.from("70000000001".padEnd(15, "\0")),
    );
    const party = await scene.connect();
    await party.logIn(joined(identity, moduleData(1, "A1"), vehicleData(VIN)));
    await party.deliver(AUTH, moduleData(3, "B2", hex("c3cbcecdc0d1d1")));

    const common = {
      vendorId: 77,
      firmwareVersion: "1.2",
      softwareVersion: "3.10",
      modification: 5,
      state: 1,
    };
    const equipment = {
      vehicle: { vin: VIN, type: 3, propulsion: 2 },
      modules: [
        { ...common, type: 1, serialNumber: "A1", description: "" },
        { ...common, type: 3, serialNumber: "B2", description: "ГЛОНАСС" },
      ],
    };
    expect((await scene.unit(tid)).terminal).toMatchObject({
      ...{ tid: String(tid), imei, imsi: "0250010000000001", msisdn: "70000000001", language: "rus" },
      ...{ homeAddress: 1, bufferSize: 1024, mcc: 250, mnc: 2 },
      ...equipment,
    });

    await scene.terminal(tid);
    expect((await scene.unit(tid)).terminal).toMatchObject(equipment);
  });

  it("no longer has a home node once the terminal names none", async () => {
    const tid = scene.newId();
    await logIn({ tid, hdid: 5 });
    await logIn({ tid, hdid: 0 });
    expect((await scene.unit(tid)).terminal).toMatchObject({ homeAddress: 0 });
  });
});

describe("under open admission, a unit with a password", () => {
  it("cannot be written to by its OID, or by a login with the wrong one", async () => {
    const tid = scene.newId();
    const relay = await scene.connect();
    expect(await relay.deliver({ oid: tid }, point(1))).toEqual([0]);
    await scene.register(tid, { password: "right" });

    expect(await relay.deliver({ oid: tid }, point(2))).toEqual([151]);
    expect(await (await scene.connect()).logIn(wire.termIdentity({ tid }), "wrong")).toBe(151);
    expect(await scene.track(tid)).toEqual([1]);
  });
});

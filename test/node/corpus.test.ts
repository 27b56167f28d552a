import { corpusPackets, corpusStream, hasCorpus, readPacket, wire } from "@apnk/testkit";
import { describe, expect, it } from "vitest";
import { shareScene } from "./stage/scene.ts";
import { ballast, hex, joined, keepAlive, point, START, upTo } from "./stage/traffic.ts";

const scene = shareScene();

/** Each point of a packet, read by annex 7, table 2. Points with the same `content` are one point. */
function pointsIn(bytes) {
  const points = [];
  for (const { oid, evid, subrecords } of readPacket(bytes).records.filter(({ service }) => service === 2)) {
    let current: { content: string } | undefined;
    for (const { type, body } of subrecords) {
      const content = Buffer.from(body);
      if (type === 16) {
        current = { oid, content: `${evid}`, summary: summarise(body) };
        points.push(current);
        content[12] &= ~0x08;
      }
      if (current) current.content += ` ${type}:${content.toString("hex")}`;
    }
  }
  return points;
}

function summarise(body) {
  const degrees = (at, range, signBit) =>
    ((body.readUInt32LE(at) * range) / 0xffff_ffff) * (body[12] & signBit ? -1 : 1);
  return {
    time: new Date(Date.UTC(2010, 0, 1) + body.readUInt32LE(0) * 1000).toISOString().replace(".000", ""),
    lat: degrees(4, 90, 0x20),
    lon: degrees(8, 180, 0x40),
    speedKmh: (body.readUInt16LE(13) & 0x3fff) / 10,
    course: body[15] + (body[14] & 0x80 ? 256 : 0),
    valid: (body[12] & 1) === 1,
  };
}

function onceEach(points) {
  return [...new Map(points.map(({ content, summary }) => [content, summary])).values()];
}

async function expectTrack(unitId, summaries) {
  const positions = await scene.node.positions(unitId);
  const times = positions.map(({ time }) => time);
  expect(times, `unit ${unitId}`).toEqual(summaries.map(({ time }) => time).sort());
  const near = (degrees) => expect.closeTo(degrees, 6);
  for (const { time, lat, lon, speedKmh, course, valid } of summaries) {
    expect(positions.filter((position) => position.time === time)).toContainEqual(
      expect.objectContaining({ latitude: near(lat), longitude: near(lon), speedKmh, course, valid }),
    );
  }
}

/** Sends the packets end to end, and expects one RESPONSE each that confirms its records one by one. */
async function expectConfirmed(party, packets) {
  party.socket.write(Buffer.concat(packets));
  for (const { pid, records } of packets.map((bytes) => readPacket(bytes))) {
    const { result, confirmations } = await party.responseTo(pid);
    expect({ result, confirmations }).toEqual({
      result: 0,
      confirmations: records.map(({ rn }) => ({ rn, status: 0 })),
    });
  }
}

async function expectRelayedTwice(packets) {
  const points = packets.flatMap(pointsIn);
  const oids = new Set(points.map(({ oid }) => oid));
  expect(oids.size).toBeGreaterThan(1);
  for (const _ of ["first", "again"]) {
    await expectConfirmed(await scene.connect(), packets);
    const trackOf = (oid) => onceEach(points.filter((one) => one.oid === oid));
    await Promise.all([...oids].map((oid) => expectTrack(oid, trackOf(oid))));
  }
}

describe.skipIf(!hasCorpus)("captured traffic", () => {
  const captured = corpusPackets().filter(({ origin }) => origin === "device");
  const sent = captured.filter((row) => row.expect.packetType === 1 && row.expect.records.length > 0);
  const data = sent.filter((row) => row.expect.records.every(({ rst }) => rst === 2));
  const logins = sent.filter((row) => !data.includes(row));

  it("from a relay is confirmed, and each position is kept once under its OID", async () => {
    const withOids = data.filter((row) => row.expect.records.every(({ oid }) => oid));
    expect(corpusStream()).toHaveLength(100);
    await expectRelayedTwice([...corpusStream(), ...withOids.map(({ bytes }) => bytes)]);
  });

  it.for(data)("$id from a terminal gives the published positions, once each", async (row) => {
    const { id, party } = await scene.terminal();
    const points = pointsIn(row.bytes).map(({ content }, index) => ({
      content,
      summary: row.expect.positions[index],
    }));
    expect(points).toHaveLength(row.expect.positions.length);

    for (const _ of ["first", "again"]) {
      await expectConfirmed(party, [row.bytes]);
      await expectTrack(id, onceEach(points));
    }
  });

  it.for(logins)("$id logs in", async ({ bytes }) => {
    const party = await scene.connect();
    await expectConfirmed(party, [bytes]);
    expect(await party.nextAuthStep()).toEqual({ type: 9, body: hex("00") });

    const [{ type, body }] = readPacket(bytes).records[0].subrecords;
    if (type !== 1) return;
    const imeiAt = body[4] & 1 ? 7 : 5;
    const id = body.readUInt32LE(0) || body.toString("latin1", imeiAt, imeiAt + 15).replaceAll("\0", "");
    expect(await scene.unit(id)).toMatchObject({ online: true });
    if (pointsIn(bytes).length > 0) await expectTrack(id, onceEach(pointsIn(bytes)));
  });

  it("of responses is not answered, and of keep-alives is", async () => {
    const { party } = await scene.terminal();
    const others = captured.filter((row) => !sent.includes(row));
    party.socket.write(Buffer.concat(others.map(({ bytes }) => bytes)));
    const last = await keepAlive(party);

    const keepAlives = others.filter((row) => row.expect.packetType === 1);
    expect(party.received.map(({ rpid }) => rpid)).toEqual([
      ...keepAlives.map((row) => row.expect.pid),
      last.rpid,
    ]);
  });
});

describe("traffic in the shapes that real senders use", () => {
  const quality = wire.subrecord(17, hex("0a 6400 09 0100"));
  const state = wire.subrecord(21, hex("02 f1 78 25 05"));
  const fuel = wire.subrecord(27, hex("23 0100 d3040000"));

  /** A POS_DATA with ALT, SRCD or both. */
  function longPoint(second, tail) {
    const body = joined(point(second, { speedKmh: 210.4, course: 300 }).subarray(3), hex(tail));
    if (body.length >= 24) body[12] |= 0x80;
    return wire.subrecord(16, body);
  }

  it("is confirmed, and each position is kept once under its OID", async () => {
    const [a, b, c, d] = upTo(4).map(() => scene.newId());
    const shuffled = upTo(55).map((index) => joined(point((index * 23) % 55), wire.analogInput(1, index)));
    const shapes = [
      // Every size of POS_DATA, with sensors and a vendor's own data.
      [[a, joined(point(0), quality, state, fuel, ballast(40))]],
      ["0500", "960000", "960000 0500"].map((tail, index) => [a, longPoint(index + 1, tail)]),
      // Many positions in one record, out of order.
      [[b, joined(...shuffled)]],
      // Many records, some with sensors alone and some empty.
      upTo(137).map((index) => [c, [point(index), fuel, hex("")][index % 3]]),
      // Several units in one packet, and bad fixes.
      [
        [d, point(0, { latitude: -33.9, longitude: -70.7 })],
        [a, point(9, { latitude: 0, longitude: 0, valid: false })],
        [d, wire.position({ time: Date.UTC(2010, 0, 1) / 1000, valid: false })],
        [b, wire.position({ time: Date.UTC(2145, 5, 1) / 1000 })],
      ],
    ];
    const packets = shapes.map((records, index) =>
      wire.packet(
        { pid: (60_000 + index * 7919) % 65_536 },
        ...records.map(([oid, content], rn) => wire.record({ rn, oid, time: START + rn }, content)),
      ),
    );
    await expectRelayedTwice([...packets, packets[0]]);
  });
});

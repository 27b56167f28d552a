import { corpusPackets, corpusStream, hasCorpus } from "@apnk/testkit";
import { describe, expect, it } from "vitest";
import { toHex } from "./fixtures/bytes.ts";
import { decodePacket, encodePacket, subrecordTypeOf } from "./index.ts";

const sevenPlaces = (degrees) => Number(degrees.toFixed(7));

function summarise(packet) {
  return {
    pid: packet.pid,
    packetType: packet.type,
    ...packet.response,
    ...packet.route,
    records: packet.records.map((record) => ({
      rn: record.rn,
      oid: record.oid === undefined ? null : record.oid < 2 ** 53 ? Number(record.oid) : String(record.oid),
      sst: record.sourceService,
      rst: record.recipientService,
      subrecords: record.subrecords.map(subrecordTypeOf),
    })),
    positions: packet.records.flatMap(({ subrecords }, record) =>
      subrecords
        .filter(({ kind }) => kind === "posData")
        .map(({ time, latitude, longitude, speedKmh, course, valid }) => ({
          record,
          time: new Date(time * 1000).toISOString().replace(".000", ""),
          lat: sevenPlaces(latitude),
          lon: sevenPlaces(longitude),
          speedKmh,
          course,
          valid,
        })),
    ),
  };
}

describe.skipIf(!hasCorpus)("published packets", () => {
  const good = corpusPackets().filter((row) => row.expect.error === undefined);
  const bad = corpusPackets().filter((row) => row.expect.error !== undefined);

  it.each(good)("$id decodes to its expected values and encodes back", (row) => {
    const packet = decodePacket(row.bytes, { version: row.version });
    expect(summarise(packet)).toEqual(row.expect);
    expect(toHex(encodePacket(packet, { version: row.version }))).toBe(row.hex);
  });

  it.each(bad)("$id is refused with its code", (row) => {
    expect(() => decodePacket(row.bytes)).toThrow(expect.objectContaining({ code: row.expect.error }));
  });

  it("reads every subrecord in them but a vendor's type 15", () => {
    const unread = good
      .flatMap((row) => decodePacket(row.bytes, { version: row.version }).records)
      .flatMap((record) => record.subrecords)
      .filter(({ kind }) => kind === "unknown" || kind === "malformed");
    expect(new Set(unread.map(({ kind, type }) => `${kind} ${type}`))).toEqual(new Set(["unknown 15"]));
  });

  it("round-trips a recording of fleet traffic", () => {
    const packets = corpusStream().map((bytes) => decodePacket(bytes));
    expect(packets.flatMap((packet) => packet.records)).toHaveLength(164);
    expect(packets.map((packet) => toHex(encodePacket(packet)))).toEqual(corpusStream().map(toHex));
  });
});

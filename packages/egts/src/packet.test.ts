import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { frame, hex, recordHex, sealedHeader, subrecordHex, toHex } from "./fixtures/bytes.ts";
import { faultOf } from "./fixtures/fault.ts";
import { NEW_YEAR, NEW_YEAR_HEX } from "./fixtures/sample.ts";
import { SAMPLES } from "./fixtures/samples.ts";
import { decodePacket, encodePacket, type Packet } from "./index.ts";

const verdict = recordHex(`0500 77 02000000 03000000 ${NEW_YEAR_HEX} 01 01`, subrecordHex(9, "00"));
const record = {
  rn: 5,
  sourceService: 1,
  recipientService: 1,
  sourceOnDevice: false,
  recipientOnDevice: true,
  priority: 2,
  group: true,
  oid: 2n,
  evid: 3,
  time: NEW_YEAR,
  subrecords: [{ kind: "resultCode", result: 0 }],
};
const appData = { pid: 7, type: 1, priority: 2, records: [record] };

describe("whole packets", () => {
  it.each([
    ["APPDATA", frame(verdict), appData],
    ["a keep-alive", frame(""), { ...appData, records: [] }],
    [
      "a routed RESPONSE",
      frame(`0900 01 ${verdict}`, "01 00 22 10 00", "0700 00 0200 0100 08"),
      { ...appData, type: 0, route: { pra: 2, rca: 1, ttl: 8 }, response: { rpid: 9, result: 1 } },
    ],
    [
      "SIGNED_APPDATA",
      frame(`0300 515253 ${verdict}`, "01 04 02 0b 00", "0700 02"),
      { ...appData, type: 2, skid: 4, signature: hex("515253") },
    ],
  ])("reads and writes %s", (_, bytes, packet) => {
    expect(decodePacket(bytes)).toEqual(packet);
    expect(encodePacket(packet)).toEqual(bytes);
  });

  it("reads the subrecords around a malformed one", () => {
    const bytes = frame(recordHex("0100 00 0202", subrecordHex(16, "00") + subrecordHex(17, "08 0e")));
    expect(decodePacket(bytes).records[0].subrecords).toMatchObject([
      { kind: "malformed", offset: 21 },
      { kind: "extPosData", satellites: 14 },
    ]);
  });

  it("wants exactly one packet", () => {
    expect(faultOf(() => decodePacket(hex("")))).toMatchObject({ code: 139, offset: 0 });
    expect(faultOf(() => decodePacket(Uint8Array.of(...frame(""), 1)))).toMatchObject({
      code: 139,
      offset: 11,
    });
  });

  it.each([
    [{ pid: 65_536 }, "pid"],
    [{ priority: 4 }, "priority"],
    [{ route: { pra: 1, rca: -1, ttl: 1 } }, "route.rca"],
    [{ type: 3 }, "type"],
    [{ type: 0 }, "response"],
    [{ type: 0, response: { rpid: 0.5, result: 0 } }, "response.rpid"],
    [{ signature: hex("00") }, "signature"],
    [{ encryption: 1 }, "encryption"],
    [{ compressed: true }, "compressed"],
    [{ records: [{ ...record, rn: 65_536 }] }, "rn"],
    [{ records: [{ ...record, time: NEW_YEAR * 1000 }] }, "time"],
  ])("refuses to write a bad field (%#)", (change, field) => {
    expect(faultOf(() => encodePacket({ ...appData, ...change }))?.message).toMatch(`${field} must `);
  });
});

describe("any input", () => {
  const byte = fc.nat(255);
  const byteHex = (value) => toHex(Uint8Array.of(value));
  const versions = fc.constantFrom(1, 2);
  const sampleRecord = ({ service, type }, body) =>
    recordHex(`0100 80 ${byteHex(service).repeat(2)}`, subrecordHex(type, body));

  /** Runs the one rule of decoding over generated packets, and counts how they ended. */
  function outcomesOf(packets, numRuns) {
    const outcomes = new Set();
    const property = fc.property(packets, versions, (bytes, version) => {
      let packet: Packet;
      const fault = faultOf(() => {
        packet = decodePacket(bytes, { version });
      });
      if (fault) {
        outcomes.add(fault.code);
        return fault.offset >= 0 && fault.offset <= bytes.length;
      }
      const subrecords = packet.records.flatMap((each) => each.subrecords);
      for (const { kind } of subrecords) outcomes.add(kind);
      const texts = subrecords.flatMap(Object.values).filter((value) => typeof value === "string");
      return toHex(encodePacket(packet, { version })) === toHex(bytes) && !texts.join("").includes("\0");
    });
    fc.assert(property, { seed: 285, numRuns });
    return [...outcomes];
  }

  it("survives random bodies of every kind of subrecord", () => {
    const bodies = fc.array(fc.oneof(byte, fc.constantFrom(0, 1, 0x7f, 0xff)), {
      maxLength: 70,
      size: "max",
    });
    const packets = fc
      .tuple(fc.constantFrom(...SAMPLES), bodies)
      .map(([sample, body]) => frame(sampleRecord(sample, toHex(Uint8Array.from(body)))));
    expect(outcomesOf(packets, 10_000)).toEqual(
      expect.arrayContaining(SAMPLES.map(({ value }) => value.kind)),
    );
  });

  it("survives mutations of valid packets whose checksums are made good", () => {
    const samples = fc.array(fc.constantFrom(...SAMPLES), { minLength: 1, maxLength: 3 });
    const splices = fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.array(byte, { maxLength: 2 })), {
      maxLength: 3,
    });
    const packets = fc
      .tuple(samples, splices, fc.constantFrom("00", "01", "01", "02"))
      .map(([chosen, edits, type]) => {
        const opening = { "00": "0100 00", "01": "", "02": "0100 51" }[type];
        const data = [
          ...hex(opening + verdict + chosen.map((sample) => sampleRecord(sample, sample.body)).join("")),
        ];
        for (const [at, removed, added] of edits) data.splice(at % data.length, removed, ...added);
        return frame(toHex(Uint8Array.from(data)), undefined, `0700 ${type}`);
      });
    expect(outcomesOf(packets, 5000)).toEqual(
      expect.arrayContaining([132, "posData", "unknown", "malformed"]),
    );
  });

  it("survives any change to a header whose checksum is made good", () => {
    const valid = fc.constantFrom(
      frame(""),
      frame(verdict),
      frame(verdict, "01 00 20 10 00", "0700 01 0200 0100 08"),
    );
    const packets = fc.tuple(valid, fc.nat(), byte).map(([bytes, at, value]) => {
      const header = bytes.subarray(0, bytes[3] - 1);
      return Uint8Array.of(
        ...sealedHeader(toHex(header.with(at % header.length, value))),
        ...bytes.subarray(bytes[3]),
      );
    });
    expect(outcomesOf(packets, 3000)).toEqual(
      expect.arrayContaining([128, 129, 131, 133, 139, "resultCode"]),
    );
  });

  it("refuses a packet with any one byte changed or its end cut off", () => {
    const bytes = frame(verdict);
    for (const at of bytes.keys()) {
      expect(faultOf(() => decodePacket(bytes.subarray(0, at)))).toMatchObject({ code: 139, offset: at });
      expect(faultOf(() => decodePacket(bytes.with(at, bytes[at] ^ 0x10)))).toBeDefined();
    }
  });

  it("survives noise", () => {
    expect(outcomesOf(fc.uint8Array({ maxLength: 40 }), 1000)).toContain(128);
  });

  it("survives a largest packet made of nothing but empty positions", () => {
    const bytes = frame(recordHex("0100 00 0202", "100000".repeat(21_838)));
    const packet = decodePacket(bytes);
    expect(packet.records[0].subrecords).toHaveLength(21_838);
    expect(toHex(encodePacket(packet))).toBe(toHex(bytes));
  });
});

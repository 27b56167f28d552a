import { describe, expect, it } from "vitest";
import { frame, hex, sealedHeader } from "../fixtures/bytes.ts";
import { faultOf } from "../fixtures/fault.ts";
import { readHeader, withTtl, writePacket } from "./header.ts";

const routed = frame("aabbcc", "01 09 37 10 04", "3412 02 0100 feff 05");
const routedHead = {
  pid: 0x1234,
  type: 2,
  priority: 3,
  route: { pra: 1, rca: 65_534, ttl: 5 },
  skid: 9,
  encryption: 2,
  compressed: true,
  headerEncoding: 4,
};

describe("readHeader", () => {
  it("reads every field, at any offset", () => {
    const expected = { ...routedHead, headerLength: 16, dataLength: 3, packetLength: 21 };
    expect(readHeader(routed)).toEqual(expected);
    expect(readHeader(Uint8Array.of(0xff, 0xff, ...routed), 2)).toEqual(expected);
  });

  it("counts no data checksum in a packet with no data", () => {
    expect(readHeader(frame(""))).toMatchObject({ route: undefined, dataLength: 0, packetLength: 11 });
  });

  it.each([
    [routed, 16],
    [frame("00"), 11],
  ])("waits for the whole header and no longer (%#)", (bytes, headerLength) => {
    for (let length = 0; length <= bytes.length; length++) {
      expect(readHeader(bytes.subarray(0, length)) !== undefined).toBe(length >= headerLength);
    }
  });

  it.each([
    ["a wrong version, from one byte", hex("47"), 128, 0],
    ["a wrong prefix, from three bytes", hex("01 00 40"), 128, 2],
    ["a wrong prefix before a wrong length", hex("01 00 80 0c"), 128, 2],
    ["a wrong length, from four bytes", hex("01 00 00 0c"), 131, 3],
    ["a wrong checksum", hex("01 00 00 0b 00 0000 0000 01 00"), 137, 10],
    ["a wrong checksum before a missing route", hex("01 00 20 0b 00 0000 0000 01 00"), 137, 10],
    ["RTE without room for a route", sealedHeader("01 00 20 0b 00 0000 0000 01"), 131, 3],
    ["room for a route without RTE", sealedHeader("01 00 00 10 00 0000 0000 01 0100 0200 03"), 131, 3],
    ["a packet of 65,536 bytes", sealedHeader("01 00 00 0b 00 f3ff 0000 01"), 139, 5],
  ])("refuses %s", (_, bytes, code, offset) => {
    expect(faultOf(() => readHeader(bytes))).toMatchObject({ code, offset });
    expect(faultOf(() => readHeader(Uint8Array.of(1, ...bytes), 1))).toMatchObject({
      code,
      offset: offset + 1,
    });
  });
});

describe("writePacket", () => {
  it("joins the parts under a header and checksums", () => {
    expect(writePacket(routedHead, [hex("aa"), hex(""), hex("bbcc")])).toEqual(routed);
    expect(writePacket({ pid: 7, type: 1, priority: 2 }, [])).toEqual(frame(""));
  });

  it("writes up to 65,535 bytes", () => {
    const write = (length) => writePacket({ pid: 0, type: 1, priority: 0 }, [new Uint8Array(length)]);
    expect(readHeader(write(65_522)).packetLength).toBe(65_535);
    expect(faultOf(() => write(65_523))).toMatchObject({ code: 139 });
  });
});

describe("withTtl", () => {
  it("changes TTL and HCS in a copy, even of a Buffer", () => {
    const original = Buffer.from(routed);
    expect(withTtl(original, 4)).toEqual(frame("aabbcc", "01 09 37 10 04", "3412 02 0100 feff 04"));
    expect(original[14]).toBe(5);
  });

  it("refuses a packet with no route, and a TTL below zero", () => {
    expect(faultOf(() => withTtl(frame("aabbccdd"), 1))).toMatchObject({ code: 131 });
    expect(() => withTtl(routed, -1)).toThrow(/^ttl /);
  });
});

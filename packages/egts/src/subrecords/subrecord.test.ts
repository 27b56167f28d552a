import { describe, expect, it } from "vitest";
import { hex, subrecordHex, toHex } from "../fixtures/bytes.ts";
import { faultOf } from "../fixtures/fault.ts";
import { SAMPLES } from "../fixtures/samples.ts";
import { BLANK_POSITION } from "../fixtures/teledata-samples.ts";
import { decodeSubrecord, encodeSubrecord, SubrecordType, scanSubrecords } from "../index.ts";

function decode(bytes, service, version = 1) {
  return decodeSubrecord(bytes, scanSubrecords(bytes, 0, bytes.length)[0], service, version);
}
const decodeBody = (service, type, body) => decode(hex(subrecordHex(type, body)), service);
const sampleOf = (kind) => SAMPLES.find(({ value }) => value.kind === kind).value;

/** Every copy of `value` with one number replaced, and that number's path. */
function* withEachNumber(value, replacement, path = []) {
  if (typeof value === "number" || typeof value === "bigint") yield [replacement, path];
  if (typeof value !== "object" || value === null || value instanceof Uint8Array) return;
  for (const [key, inner] of Object.entries(value)) {
    if (key === "spareBits") continue;
    for (const [changed, fullPath] of withEachNumber(inner, replacement, [...path, key])) {
      yield [Array.isArray(value) ? value.with(key, changed) : { ...value, [key]: changed }, fullPath];
    }
  }
}

describe.each(SAMPLES)("$name", ({ service, type, version, body, value }) => {
  it("is read and written as the standard lays it out", () => {
    expect(decode(hex(subrecordHex(type, body)), service, version)).toEqual(value);
    expect(toHex(encodeSubrecord(value, version))).toBe(subrecordHex(type, body));
  });

  it("keeps its bytes when cut short, extended or with any bit flipped", () => {
    const bytes = hex(body);
    const variants = [...bytes.keys()].flatMap((index) => [
      bytes.subarray(0, index),
      ...[0, 1, 2, 3, 4, 5, 6, 7].map((bit) => bytes.with(index, bytes[index] ^ (1 << bit))),
    ]);
    const extended = ["00", "41", "0041", "ffffffffff"].map((tail) => body + tail);
    const sent = [...variants.map(toHex), ...extended].map((variant) => subrecordHex(type, variant));
    expect(sent.map((text) => toHex(encodeSubrecord(decode(hex(text), service, version), version)))).toEqual(
      sent,
    );
  });

  it("names any number in it that is out of range", () => {
    for (const bad of [Number.NaN, 1e30, -1e30]) {
      for (const [changed, path] of withEachNumber(value, bad)) {
        const field = path.findLast((key) => !/^\d+$/.test(key));
        const message = faultOf(() => encodeSubrecord(changed, version))?.message;
        expect(message, path.join(".")).toMatch(new RegExp(`^${value.kind}\\.(\\w+\\.)*${field} must `));
      }
    }
  });
});

it("has a sample of every kind", () => {
  const sampled = new Set(SAMPLES.map(({ value }) => value.kind));
  expect(Object.keys(SubrecordType).filter((kind) => !sampled.has(kind))).toEqual(["stateOrAccelData"]);
});

describe("decodeSubrecord", () => {
  it("reads a type only within its own service, except for 0", () => {
    expect(decodeBody(2, 9, "00").kind).toBe("unknown");
    expect(decodeBody(10, 21, "0000000000").kind).toBe("unknown");
    expect(decodeBody(64, 0, "010000").kind).toBe("recordResponse");
  });

  it("says which field a malformed body lacks, and where", () => {
    expect(decodeBody(1, 1, "01000000 02 3132")).toEqual({
      kind: "malformed",
      type: 1,
      data: hex("01000000 02 3132"),
      code: 132,
      offset: 8,
      message: "the subrecord is too short for imei",
    });
    expect(decodeBody(1, 7, "61 00 62").message).toMatch(/NUL that ends password/);
  });

  it("does not guess at a type 20 that is neither a state nor a profile", () => {
    expect(decodeBody(2, 20, "02 00000000 0000000000000000")).toMatchObject({ kind: "malformed", code: 132 });
  });

  it("does not read on into the next subrecord", () => {
    expect(decode(hex(`${subrecordHex(7, "61 00 62")} ${subrecordHex(0, "010000")}`), 1).kind).toBe(
      "malformed",
    );
  });

  it("returns bytes that outlive the input", () => {
    const bytes = Buffer.from(subrecordHex(40, "01 aabb"), "hex");
    const decoded = decode(bytes, 10);
    bytes.fill(0);
    expect(decoded.msd).toEqual(hex("aabb"));
  });
});

describe("encodeSubrecord", () => {
  it("truncates coordinates and time, and rounds other measurements", () => {
    const position = {
      ...BLANK_POSITION,
      time: BLANK_POSITION.time + 0.9,
      latitude: 45,
      longitude: -180,
      speedKmh: 0.26,
      course: 255.6,
    };
    expect(toHex(encodeSubrecord(position))).toBe(
      subrecordHex(16, "00a6ce12 ffffff7f ffffffff 40 0380 00 000000 00 00"),
    );
  });

  it("drops a kept sign once its zero has a value", () => {
    const moved = { ...BLANK_POSITION, latitude: 60, longitude: 36, altitudeM: 5 };
    expect(encodeSubrecord({ ...moved, spareBits: 0x4060 })).toEqual(encodeSubrecord(moved));
  });

  it("fills the MSD fields before a later one with 'unknown'", () => {
    const msd = {
      ...sampleOf("msdData"),
      recentPositions: undefined,
      seatBelts: undefined,
      additionalData: "A",
    };
    expect(toHex(encodeSubrecord(msd))).toMatch(/5a7fff7fff7fff7fffff41$/);
  });

  it.each([
    ["posData", { latitude: 90.001 }, "latitude must be from -90 to 90 degrees, not 90.001"],
    ["posData", { speedKmh: 1638.4 }, "speedKmh must be from 0 to 1638.3, not 1638.4"],
    ["posData", { time: 1_262_303_999 }, "time must be Unix seconds from 2010"],
    ["termIdentity", { tid: 2n ** 32n }, "tid must be a whole number from 0 to 4294967295 in version 01"],
    ["termIdentity", { imei: "1".repeat(16) }, "imei must be at most 15 characters"],
    ["authInfo", { password: "a\0b" }, "password must not hold a NUL"],
    ["authInfo", { userName: "日" }, "userName has a character that CP-1251 lacks"],
    ["countersData", { counters: { 9: 1 } }, "counters must be numbered from 1 to 8, not 9"],
    ["liquidLevelSensor", { raw: hex("00") }, "value or raw must be set, but not both"],
    ["liquidLevelSensor", { unit: "pints" }, "unit must be one of"],
    ["passengersCounters", { raw: { doorsPresent: 1, data: hex("") } }, "doors must be empty"],
    ["commandData", { commandType: 1 }, "request does not go with this commandType"],
    ["commandData", { data: hex("00") }, "request and data cannot both be set"],
    ["servicePartData", { partNumber: 2 }, "header must be set in part 1"],
    ["rawMsdData", { msd: new Uint8Array(65_535) }, "body is 65536 bytes long"],
  ])("refuses a bad %s (%#)", (kind, change, message) => {
    expect(faultOf(() => encodeSubrecord({ ...sampleOf(kind), ...change }))?.message).toContain(
      `${kind}.${message}`,
    );
  });
});

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  CRASH_TYPES,
  DIAGNOSTICS,
  decodeMsd,
  encodeMsd,
  FUELS,
  MsdError,
  positionsOf,
  salvageMsd,
} from "./index.ts";

const SEEDED = { seed: 15722, numRuns: 300 };

const bits = (value, width) => value.toString(2).padStart(width, "0");
function bytesOf(...fields) {
  const all = fields.join("").replaceAll(" ", "");
  return Uint8Array.from(all.padEnd(Math.ceil(all.length / 8) * 8, "0").match(/.{8}/g), (byte) =>
    parseInt(byte, 2),
  );
}
const wrapped = (version, message) => Uint8Array.from([version, message.length, ...message]);

// Written out by hand from the ASN.1 modules. The place is the worked example of the order on formats.
const VIN = [30, 27, 10, 2, 1, 0, 9, 9, 0, 32, 1, 2, 3, 4, 5, 6, 7].map((index) => bits(index, 6)).join("");
const WHEN_AND_WHERE =
  bits(4_000_000_000, 32) + bits(0x8a5d3770, 32) + bits(2 ** 31 - 41_822_520, 32) + bits(45, 8);
const DELTAS = bits(522, 10) + bits(492, 10) + bits(0, 10) + bits(1023, 10);
const CORE = {
  messageId: 7,
  automatic: true,
  testCall: false,
  positionTrusted: true,
  vehicleType: 4,
  vin: "XUA210990Z1234567",
  fuels: ["diesel", "electric"],
  time: 4_000_000_000,
  latitudeMas: 173_881_200,
  longitudeMas: -41_822_520,
  course: 90,
};
const RECENT = {
  recent1: { latitudeDeltaMas: 1000, longitudeDeltaMas: -2000 },
  recent2: { latitudeDeltaMas: -51_200, longitudeDeltaMas: 51_100 },
};
const eraOid = (format) => [3, 1, 4, format].map((byte) => bits(byte, 8)).join("");

const SAMPLES = [
  {
    name: "version 1 with ERA format 1",
    bytes: bytesOf(
      bits(1, 8),
      "01 0001",
      bits(7, 8),
      "101 0 0011",
      VIN,
      "0 010010 11",
      WHEN_AND_WHERE,
      bits(2, 8),
      eraOid(1),
      bits(4, 8),
      "0101",
      bits(180, 11),
      "10001000 10 0000000",
    ),
    msd: {
      version: 1,
      ...CORE,
      passengers: 2,
      era: { format: 1, severity: 180, crash: { front: true, rollover: false } },
    },
  },
  {
    name: "version 2 with ERA format 2",
    bytes: wrapped(
      2,
      bytesOf(
        "01 0110",
        bits(7, 8),
        "101 0 0011",
        VIN,
        "0 0100100 11",
        WHEN_AND_WHERE,
        DELTAS,
        eraOid(2),
        bits(4, 8),
        "00101",
        bits(1 << 19, 21),
        "1 1 0000",
      ),
    ),
    msd: {
      version: 2,
      ...CORE,
      ...RECENT,
      era: { format: 2, diagnostics: { micFailure: true }, coordinateSystem: "pz90" },
    },
  },
  {
    name: "version 3",
    bytes: wrapped(
      3,
      bytesOf("00 01", bits(7, 8), "101 0 10110", VIN, "0 0100100 11", WHEN_AND_WHERE, DELTAS, bits(255, 8)),
    ),
    msd: { version: 3, ...CORE, ...RECENT, vehicleType: 23, passengers: null },
  },
];

test.each(SAMPLES)("$name goes both ways", ({ bytes, msd }) => {
  expect(decodeMsd(bytes)).toEqual(msd);
  expect(decodeMsd(Uint8Array.from([...bytes, 0xff, 0xff]))).toEqual(msd);
  expect(encodeMsd(msd)).toEqual(bytes);
});

test("skips what later versions add, and reads defaults that are written out", () => {
  const addition = `0 000001 01 ${bits(1, 8)} 10101010`;
  const message = bytesOf(
    "10 1001",
    bits(7, 8),
    "101 1 0000011",
    VIN,
    "1 1100100 011",
    addition,
    WHEN_AND_WHERE,
    bits(3, 8),
    addition,
    addition,
  );
  expect(decodeMsd(wrapped(2, message))).toEqual({ version: 2, ...CORE, vehicleType: null, passengers: 3 });
});

describe("a damaged MSD", () => {
  const { bytes, msd } = SAMPLES[1];

  test("keeps every field before the cut", () => {
    for (let length = 0; length < bytes.length; length++) {
      const salvage = salvageMsd(bytes.subarray(0, length));
      expect(salvage.faults).toHaveLength(1);
      expect(msd).toMatchObject(salvage.msd);
    }
    expect(salvageMsd(bytes.subarray(0, 33)).msd).toEqual({ version: 2, ...CORE });
  });

  test.each([-1, 70])("is read whole when its length is off by %i", (error) => {
    const salvage = salvageMsd(bytes.with(1, bytes[1] + error));
    expect(salvage.msd).toEqual(msd);
    expect(salvage.faults.map(({ field }) => field)).toEqual(["length"]);
  });

  test("gives the position past a bad VIN", () => {
    const salvage = salvageMsd(bytes.with(6, 0xff).with(7, 0xff));
    expect(salvage.msd).toEqual({ ...msd, vin: undefined });
    expect(salvage.faults[0].message).toMatch(/^vin: character \d+ is not/);
  });

  test("of another version says so", () => {
    expect(() => decodeMsd(bytes.with(0, 4))).toThrow("version: 4 is not 1, 2 or 3");
  });

  test("never makes salvage throw", () => {
    const anything = fc.tuple(fc.integer({ min: 1, max: 3 }), fc.uint8Array({ maxLength: 160, size: "max" }));
    fc.assert(
      fc.property(anything, ([version, rest]) => {
        const salvage = salvageMsd(Uint8Array.from([version, ...rest]));
        expect(salvage.msd.version).toBe(version);
        expect(salvage.faults.every((fault) => fault instanceof MsdError)).toBe(true);
      }),
      SEEDED,
    );
  });
});

test.each([
  [{ vin: "XUA210990O1234567" }, "vin: it must be 17"],
  [{ vehicleType: 14 }, "vehicleType: 14 is not a whole number from 1 to 13"],
  [{ version: 1, fuels: ["other"] }, 'fuels: this version has no "other"'],
  [{ version: 3 }, "recent1: version 3 requires it"],
  [{ latitudeMas: 55.75 }, "latitude: 55.75 is not a whole number"],
  [{ course: 510 }, "course: 510 is not"],
  [{ era: { format: 1, severity: 2048 } }, "era.severity: 2048 is not"],
  [{ additionalData: { oid: "1.2", data: new Uint8Array(110) } }, "the most is 140"],
  [{ additionalData: { oid: "one", data: new Uint8Array(1) } }, "additionalData.oid"],
])("refuses to write %j", (change, message) => {
  expect(() => encodeMsd({ version: 2, ...CORE, ...change })).toThrow(message);
});

test("reads back whatever it writes", () => {
  const flagsOf = (names) =>
    fc.record(Object.fromEntries(names.map((name) => [name, fc.boolean()])), { requiredKeys: [] });
  const steps = (min, max, step) => fc.integer({ min, max }).map((count) => count * step);
  const coordinate = fc.option(fc.integer({ min: -(2 ** 31), max: 2 ** 31 - 2 }));
  const delta = fc.record({
    latitudeDeltaMas: steps(-512, 511, 100),
    longitudeDeltaMas: steps(-512, 511, 100),
  });
  const era = fc.record(
    {
      format: fc.constant(1),
      severity: fc.nat(2047),
      diagnostics: flagsOf(DIAGNOSTICS),
      crash: flagsOf(CRASH_TYPES),
    },
    { requiredKeys: ["format"] },
  );
  const foreign = fc.record({
    oid: fc.nat().map((arc) => `8.${arc}`),
    data: fc.uint8Array({ maxLength: 90, size: "max" }),
  });
  const core = fc.record({
    version: fc.constantFrom(1, 2, 3),
    messageId: fc.nat(255),
    automatic: fc.boolean(),
    testCall: fc.boolean(),
    positionTrusted: fc.boolean(),
    vehicleType: fc.integer({ min: 1, max: 13 }),
    vin: fc.stringMatching(/^[0-9A-HJ-NPR-Z]{17}$/),
    fuels: fc.subarray(FUELS.slice(0, 6)),
    time: fc.option(fc.integer({ min: 1, max: 2 ** 32 - 1 })),
    latitudeMas: coordinate,
    longitudeMas: coordinate,
    course: fc.option(steps(0, 179, 2)),
    recent1: delta,
    recent2: delta,
    passengers: fc.option(fc.nat(254)),
  });
  fc.assert(
    fc.property(
      core,
      fc.oneof(fc.record({ era }), fc.record({ additionalData: foreign })),
      (fields, extra) => {
        expect(decodeMsd(encodeMsd({ ...fields, ...extra }))).toEqual({ ...fields, ...extra });
      },
    ),
    SEEDED,
  );
});

describe("positionsOf", () => {
  test("counts each delta from the position after it", () => {
    expect(positionsOf({ ...CORE, ...RECENT })).toEqual([
      { latitudeMas: 173_881_200, longitudeMas: -41_822_520 },
      { latitudeMas: 173_882_200, longitudeMas: -41_824_520 },
      { latitudeMas: 173_831_000, longitudeMas: -41_773_420 },
    ]);
    expect(positionsOf({ ...CORE, recent2: RECENT.recent2 })).toHaveLength(1);
  });

  test("crosses the 180th meridian", () => {
    const [, before] = positionsOf({ ...CORE, ...RECENT, longitudeMas: -647_999_000 });
    expect(before.longitudeMas).toBe(647_999_000);
  });

  test.each([{ latitudeMas: null }, { latitudeMas: 324_000_001 }, { latitudeMas: 0, longitudeMas: 0 }])(
    "gives nothing for %j",
    (change) => expect(positionsOf({ ...CORE, ...RECENT, ...change })).toEqual([]),
  );
});

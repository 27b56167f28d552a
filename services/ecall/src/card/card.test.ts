import { encodeSubrecord } from "@apnk/egts";
import { corpusMsds, hasCorpus } from "@apnk/testkit";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Desk, msd, TIME, VIN } from "../testing/desk.ts";

function ecallOf(subrecord) {
  const desk = new Desk();
  expect(desk.take(subrecord).every((status) => status === 0)).toBe(true);
  return JSON.parse(JSON.stringify(desk.ecalls[0] ?? null));
}

const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");

/** Annex 8, table 6, by hand: a manual call of an N1 on diesel, whose position is in doubt. */
const FIELDS = Buffer.concat([
  hex("32 2b00 01 03 24"),
  Buffer.from(VIN),
  hex("02 6b49d200 0a5d3770 fd81d6c8 2d 000afff6 7fff7fff 03"),
]);

test("a structured MSD gives the card in the order's units", () => {
  const { card, unifiedCard } = ecallOf(FIELDS);
  expect(card).toEqual({
    cardId: expect.stringMatching(/^\d{18}$/),
    cardShortId: "100001",
    automaticActivation: false,
    testCall: false,
    vehicleType: 4,
    vehicleIdentificationNumber: VIN,
    vehiclePropulsionStorageType: 2,
    callTimestamp: TIME,
    vehicleLocation: { latitude: 173_881_200, longitude: -41_822_520, positionCanBeTrusted: false },
    vehicleDirection: 45,
    recentVehicleLocation: [{ latitude: 173_882_200, longitude: -41_823_520, positionCanBeTrusted: false }],
    numberOfPassengers: 3,
  });
  expect(unifiedCard).toEqual({
    emergency: true,
    automatic: false,
    vehicleType: "N1",
    vin: VIN,
    engineTypes: ["diesel"],
    direction: 90,
    recentLatitude1: 173_882_200 / 3_600_000,
    recentLongitude1: -41_823_520 / 3_600_000,
    positionTrusted: false,
    passengers: 3,
    shortId: "100001",
    uniqueId: card.cardId,
  });
});

test("a structured MSD that is cut short keeps its whole fields", () => {
  const { card, faults } = ecallOf(FIELDS.subarray(0, 34));
  expect(faults).toEqual(["the MSD has 31 of its 34 required bytes"]);
  expect(card).toMatchObject({ vehicleIdentificationNumber: VIN, callTimestamp: TIME });
  expect(card).not.toHaveProperty("vehicleLocation");
});

test("what is unknown, or beyond the card's ranges, is left out", () => {
  const recent = { latitudeDeltaMas: 0, longitudeDeltaMas: 0 };
  const unknowns = { vin: "0".repeat(17), time: null, latitudeMas: null, course: 400, passengers: null };
  const { card, unifiedCard } = ecallOf(
    msd({ version: 3, vehicleType: 17, fuels: ["other"], recent1: recent, recent2: recent, ...unknowns }),
  );
  expect(Object.keys(card)).toEqual([
    "cardId",
    "cardShortId",
    "automaticActivation",
    "testCall",
    "recentVehicleLocation",
  ]);
  expect(unifiedCard).toMatchObject({ vehicleType: "T", engineTypes: ["other"] });
});

test.each([
  [0, 0],
  [1, 1],
  [180, 5],
  [360, 10],
  [2047, 10],
])("a severity of %i is an estimate of %i", (severity, estimate) => {
  expect(ecallOf(msd({ era: { format: 1, severity } })).card.severeCrashEstimate).toBe(estimate);
});

test.each([
  [
    { frontOrSide: true, front: false },
    { frontCrash: true, sideCrash: true },
  ],
  [
    { frontOrSide: true, left: true, rear: false },
    { leftCrash: true, rearCrash: false },
  ],
  [{}, undefined],
])("the crash flags %j become %j", (crash, crashInfo) => {
  expect(ecallOf(msd({ era: { format: 2, crash } })).card.crashInfo).toEqual(crashInfo);
});

test("the registry's text is cut by characters", () => {
  const desk = new Desk();
  desk.take(msd());
  desk.calls[0].vehicleFromPeer = {
    numberPlate: "",
    brandAndModel: "\u{1F691}".repeat(40),
    color: "я".repeat(50),
  };
  expect(desk.ecalls[0].card).toMatchObject({
    vehicleRegistryNumber: undefined,
    vehicleModel: "\u{1F691}".repeat(32),
    vehicleBodyColor: "я".repeat(32),
  });
});

test("whatever a record holds, it opens a card that stays within the order's ranges", () => {
  const damaged = fc
    .tuple(
      fc.constantFrom(msd({ era: { format: 2, severity: 9 } }), FIELDS),
      fc.array(fc.tuple(fc.integer({ min: 1, max: 60 }), fc.nat(255))),
      fc.integer({ min: 1, max: 70 }),
    )
    .map(([sound, changes, length]) => {
      const bytes = Uint8Array.from(sound.subarray(0, length));
      for (const [at, value] of changes) bytes[at] = value;
      return bytes;
    });
  fc.assert(
    fc.property(damaged, (bytes) => {
      const { card } = ecallOf(bytes);
      expect([
        card.vehicleDirection ?? 0,
        card.vehicleType ?? 1,
        card.vehiclePropulsionStorageType ?? 1,
      ]).toSatisfy(
        ([direction, type, fuels]) => direction < 180 && type >= 1 && type <= 13 && fuels > 0 && fuels < 64,
      );
      expect(Math.abs(card.vehicleLocation?.latitude ?? 0)).toBeLessThanOrEqual(324_000_000);
    }),
    { seed: 293, numRuns: 300 },
  );
});

test.skipIf(!hasCorpus)("every MSD of the corpus opens a card of its own", () => {
  for (const { bytes, values, malformed } of corpusMsds()) {
    const { card, damaged } = ecallOf(encodeSubrecord({ kind: "rawMsdData", format: 1, msd: bytes }));
    expect([card.testCall, card.callTimestamp ?? 0, damaged]).toEqual([
      values.testCall,
      values.timestamp,
      malformed !== undefined,
    ]);
  }
});

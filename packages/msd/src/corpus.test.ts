import { corpusMsds, hasCorpus } from "@apnk/testkit";
import { describe, expect, test } from "vitest";
import { decodeMsd, encodeMsd, salvageMsd } from "./index.ts";

const CRASH_NAMES = {
  crashFront: "front",
  crashLeft: "left",
  crashRight: "right",
  crashRear: "rear",
  crashRollover: "rollover",
  crashSide: "side",
  crashFrontOrSide: "frontOrSide",
  crashAnotherType: "other",
};

const unless = (sentinel, value) => (value === sentinel ? null : value);
const delta = (steps) =>
  steps
    ? { latitudeDeltaMas: steps.latitudeDelta * 100, longitudeDeltaMas: steps.longitudeDelta * 100 }
    : undefined;

/** The corpus keeps wire units and sentinels. */
function toMsd(values) {
  const { era, additionalData } = values;
  return {
    version: values.version,
    messageId: values.messageIdentifier,
    automatic: values.automaticActivation,
    testCall: values.testCall,
    positionTrusted: values.positionCanBeTrusted,
    vehicleType: values.vehicleType,
    vin: values.vin,
    fuels: values.propulsion,
    time: unless(0, values.timestamp),
    latitudeMas: unless(2147483647, values.latitude),
    longitudeMas: unless(2147483647, values.longitude),
    course: unless(510, values.direction * 2),
    recent1: delta(values.n1),
    recent2: delta(values.n2),
    passengers: unless(255, values.passengers ?? undefined),
    era: era
      ? {
          format: era.format,
          severity: era.crashSeverityAsi15 ?? undefined,
          diagnostics: era.diagnostics ?? undefined,
          crash: era.crashInfo
            ? Object.fromEntries(
                Object.entries(era.crashInfo).map(([name, flag]) => [CRASH_NAMES[name], flag]),
              )
            : undefined,
          coordinateSystem: era.coordinateSystem ?? undefined,
        }
      : undefined,
    additionalData:
      additionalData && !era
        ? { oid: additionalData.oid, data: Uint8Array.from(Buffer.from(additionalData.hex, "hex")) }
        : undefined,
  };
}

describe.skipIf(!hasCorpus)("the corpus", () => {
  const vectors = corpusMsds();

  test("is all there", () => expect(vectors.length).toBeGreaterThanOrEqual(36));

  test.each(vectors)("$id", ({ bytes, values, canonical, malformed }) => {
    const expected = toMsd(values);
    const { msd, faults } = salvageMsd(bytes);
    expect(msd).toEqual(expected);
    expect(faults.map(({ field }) => field.split(".")[0])).toEqual(malformed ? ["additionalData"] : []);
    if (canonical) expect(Buffer.from(encodeMsd(expected))).toEqual(bytes);
    if (!malformed) expect(decodeMsd(bytes.subarray(0, values.encodedLength))).toEqual(expected);
  });
});

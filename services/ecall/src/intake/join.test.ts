import { encodeSubrecord } from "@apnk/egts";
import { expect, test } from "vitest";
import { Desk, msd, TIME } from "../testing/desk.ts";

const FIX = { latitude: 50, longitude: 40, speedKmh: 0, course: 0 };
const profile = (time, sincePreviousMs = 0) =>
  encodeSubrecord({ kind: "accelData", time, samples: [{ sincePreviousMs, xMps2: 1, yMps2: 0, zMps2: 0 }] });
const TRACK = encodeSubrecord({
  kind: "trackData",
  time: TIME - 5,
  points: [{ sincePreviousMs: 0, fix: FIX }],
});
const NOISE = Uint8Array.of(40, 2, 0, 1, 9);
const BY_SMS = { unitId: "", phone: "79161234567", admitted: false, remoteAddress: "" };
const NAMELESS = { unitId: "", admitted: false };
const NO_VIN = "0".repeat(17);

/** A step is a subrecord, a subrecord with its sender, or seconds to wait. */
function after(...steps) {
  const desk = new Desk();
  for (const step of steps) {
    if (typeof step === "number") desk.wait(step);
    else desk.take(...(Array.isArray(step) ? step : [step]));
  }
  return desk;
}

test.each([
  ["a resend a day later", msd(), 86_400, msd()],
  ["a repeat", msd(), msd({ messageId: 2 })],
  ["a repeat that is dated anew", msd(), 30, msd({ messageId: 2, time: TIME + 30 })],
  ["repeats out of order", msd({ messageId: 2, time: TIME + 30 }), msd()],
  ["repeats with no time", msd({ time: null }), msd({ time: null }), msd({ time: null, messageId: 2 })],
  ["an SMS from a number that is not known", msd(), [msd({ messageId: 2 }), BY_SMS]],
  ["crash data before its MSD", profile(TIME), TRACK, msd()],
  ["crash data that comes hours late", msd(), 20_000, profile(TIME + 1)],
  ["crash data with a wrong clock", msd(), profile(1_300_000_000)],
  ["crash data on a link with no name", [msd(), NAMELESS], [TRACK, NAMELESS]],
  ["a sound MSD after a damaged one", NOISE, msd()],
])("one call: %s", (_, ...steps) => {
  expect(after(...steps).calls).toHaveLength(1);
});

test.each([
  ["a second first message", msd(), 30, msd({ time: TIME + 30 })],
  ["a crash after a press of the button", msd({ automatic: false }), msd({ messageId: 2 })],
  ["a real call after a test", msd({ testCall: true }), msd({ messageId: 2 })],
  ["a damaged MSD after a test", msd({ testCall: true }), NOISE],
  ["two units with one VIN", msd(), [msd(), { unitId: "2" }]],
  [
    "two nameless vehicles with no VIN",
    [msd({ vin: NO_VIN }), NAMELESS],
    [msd({ vin: NO_VIN }), { ...NAMELESS, remoteAddress: "127.0.0.1:2" }],
  ],
  ["the same MSD with no time, much later", msd({ time: null }), 601, msd({ time: null })],
  ["a later message of another day", msd(), msd({ messageId: 2, time: TIME + 86_400 })],
])("two calls: %s", (_, ...steps) => {
  expect(new Set(after(...steps).calls.map(({ id }) => id)).size).toBe(2);
});

test("any node gives one MSD the same card id", () => {
  const other = new Desk({ address: 2 });
  other.take(msd({ messageId: 2 }));
  expect(other.ecalls[0].card).toMatchObject({ cardId: after(msd()).calls[0].id, cardShortId: "200001" });
});

test("the latest message wins, and earlier ones fill its gaps", () => {
  const [{ card }] = after(
    msd({ messageId: 3, latitudeMas: null, passengers: 4 }),
    msd({ messageId: 2, latitudeMas: 7 }),
    msd({ passengers: 1 }),
  ).ecalls;
  expect(card).toMatchObject({ numberOfPassengers: 4, vehicleLocation: { latitude: 7 } });
});

test("a sender that is not admitted adds its number, but cannot move an admitted call", () => {
  const [ecall] = after(msd(), [msd({ messageId: 9, latitudeMas: 7 }), BY_SMS]).ecalls;
  expect(ecall).toMatchObject({
    unverified: false,
    card: { terminalPhone: "+79161234567", vehicleLocation: { latitude: 200_700_000 } },
  });
});

test("with no position in an MSD, the end of the track stands in, untrusted", () => {
  const [{ card }] = after(msd({ latitudeMas: null }), TRACK).ecalls;
  expect(card.vehicleLocation).toMatchObject({ latitude: 180_000_000, positionCanBeTrusted: false });
});

test("crash data is bounded, and cannot keep an MSD out", () => {
  const desk = after(Buffer.concat(Array.from({ length: 256 }, (_, index) => profile(TIME, index))));
  expect([desk.take(profile(TIME, 999)), desk.take(msd()), desk.calls.length]).toEqual([[130], [0], 1]);
});

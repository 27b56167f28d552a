import { wire } from "@apnk/testkit";
import fc from "fast-check";
import { expect, test } from "vitest";
import { concealFragment, concealPacket } from "./concealed-packet.ts";

const [AUTH, TELEDATA, COMMANDS, FIRMWARE] = [1, 2, 4, 9];
const SECRET = Buffer.from("qwertyuiop");
const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
const packetOf = (service, ...subrecords) =>
  wire.packet({ pid: 1 }, wire.record({ rn: 1, service }, ...subrecords));
const command = (type, flags, ...rest) =>
  wire.subrecord(51, hex(`${type} 01000000 00000000 ${flags}`), ...rest);

const CARRIERS = {
  "a password": packetOf(AUTH, wire.termIdentity({ tid: 1 }), wire.authInfo("bus", SECRET.toString())),
  "a password without its terminator": packetOf(AUTH, wire.subrecord(7, hex("00"), SECRET)),
  "a password sent to the wrong service": packetOf(TELEDATA, wire.authInfo("bus", SECRET.toString())),
  DSCR: packetOf(AUTH, wire.dispatcherIdentity(7, SECRET.toString())),
  "a vendor's login": packetOf(AUTH, wire.subrecord(200, SECRET)),
  "an authorization code": packetOf(COMMANDS, command("50", "03", hex("00 0a"), SECRET, hex("0000 00 0800"))),
  "a new authorization code": packetOf(COMMANDS, command("50", "00", hex("0000 00 0700"), SECRET)),
  "a SIM PIN that is read back": packetOf(COMMANDS, command("10", "00", hex("0000 0502"), SECRET)),
  "a raw command": packetOf(COMMANDS, command("50", "00", hex("0000 00 0000"), SECRET)),
  "a vendor's parameter": packetOf(COMMANDS, command("50", "00", hex("0000 02 34f2"), SECRET)),
  "a file of settings": packetOf(FIRMWARE, wire.subrecord(34, hex("05 00 0100 0000 6100"), SECRET)),
};

function leaks({ hex, decoded }) {
  const parts = [SECRET.subarray(0, 4), SECRET.subarray(-4)];
  return parts.some((part) =>
    [part.toString(), part.toString("hex")].some((text) => (hex + decoded).includes(text)),
  );
}

test.each(Object.entries(CARRIERS))("%s is masked, and the checksum with it", (_, packet) => {
  const concealed = concealPacket(packet, 1);
  expect(leaks(concealed)).toBe(false);
  expect(concealed.decoded).toContain("***");
  expect(concealed.hex).toMatch(/^0100.*\*{4}$/);
  const shown = [...packet.toString("hex")].map((digit, at) => (concealed.hex[at] === "*" ? "*" : digit));
  expect(concealed.hex).toBe(shown.join(""));
});

test("only the secret of a command is masked", () => {
  const { hex: shown } = concealPacket(CARRIERS["an authorization code"], 1);
  expect(shown).toMatch(/03000a\*{20}0000000800\*{4}$/);
});

test("a packet without secrets is shown whole, a vendor's sensors too", () => {
  const packet = packetOf(TELEDATA, wire.position({ time: 1_550_647_497 }), wire.subrecord(200, hex("beef")));
  expect(concealPacket(packet, 1).hex).toBe(packet.toString("hex"));
});

test("a packet that is damaged, cut short or read in the wrong version shows no secret", () => {
  const property = fc.property(
    fc.constantFrom(...Object.values(CARRIERS)),
    fc.nat(),
    fc.integer({ min: 1, max: 255 }),
    (packet, place, flip) => {
      const at = 11 + (place % (packet.length - 11));
      const damaged = Buffer.from(packet);
      damaged[at] ^= flip;
      const fragments = [packet.subarray(0, at), packet.subarray(at)].map(concealFragment);
      expect(leaks({ hex: fragments.join(), decoded: "" })).toBe(false);
      expect([concealPacket(damaged, 1), concealPacket(packet, 2)].some(leaks)).toBe(false);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a password is masked whatever wrong length its sender gives a record or a subrecord", () => {
  const body = CARRIERS["a password"].subarray(11, -2);
  const lengthsAt = [0, 8, 16];
  for (const at of lengthsAt) {
    for (let length = 0; length < body.length; length++) {
      const wrong = Buffer.from(body);
      wrong[at] = length;
      expect(leaks(concealPacket(wire.packet({ pid: 1 }, wrong), 1)), `${length} at ${at}`).toBe(false);
    }
  }
});

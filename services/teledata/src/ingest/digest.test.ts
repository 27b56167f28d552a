import { wire } from "@apnk/testkit";
import { describe, expect, it } from "vitest";
import { loadHash } from "./digest.ts";
import { readBatch } from "./rows.ts";

const hash = await loadHash();
const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
const position = (flags, cell = "") =>
  wire.subrecord(16, hex(`00e1f505 aaaaaaaa 33333333 ${flags} 6d82 2c 40e201 81 00 ${cell}`));
const [LIVE, SENSOR] = [position("13"), wire.analogInput(20, 1000)];

function digestsOf(records, protocolVersion = 1) {
  const delivery = { unitId: "1", records, protocolVersion, packetTime: 0 };
  return readBatch([delivery], { time: 0, clockToleranceSeconds: 0, hash }).rows.map(({ digest }) => digest);
}

// Digests are stored: with other values, every resend of an archived record would be stored again.
// These come from the reference libxxhash, as XXH64 of the subrecords with a seed of 0, or of EVID + 1.
describe("the digest", () => {
  const OF_POINT = 0x9aeb_5670_add9_44ddn;

  it.for([
    ["a point", {}, [LIVE, SENSOR], OF_POINT],
    [
      "the same with every field that a relay may change",
      { oid: 5, time: 2e9, flags: 0x58 },
      [LIVE, SENSOR],
      OF_POINT,
    ],
    ["the same from memory", {}, [position("1b"), SENSOR], OF_POINT],
    ["the same with EVID 0", { evid: 0 }, [LIVE, SENSOR], 0xfee0_375a_139a_6c2cn],
    ["the same with the largest EVID", { evid: 0xffff_ffff }, [LIVE, SENSOR], 0xa9cd_93e7_e7a2_4563n],
    ["an empty record", {}, [], 0xef46_db37_51d8_e999n],
  ])("of %s never changes", ([, fields, subrecords, digest]) => {
    expect(digestsOf(wire.record({ rn: 1, ...fields }, ...subrecords))).toEqual([digest]);
  });

  it("of a point is the same in version 02, and among other points", () => {
    const inVersion2 = wire.record({ rn: 2, oid: 5n }, position("1b", "63e803 701e0000 ffff 1f"), SENSOR);
    expect(digestsOf(inVersion2, 2)).toEqual([OF_POINT]);
    expect(digestsOf(wire.record({ rn: 3 }, position("01"), LIVE, SENSOR, position("01")))).toContain(
      OF_POINT,
    );
  });
});

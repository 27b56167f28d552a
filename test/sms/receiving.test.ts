import { wire } from "@apnk/testkit";
import { describe, expect, it } from "vitest";
import { AUTH, ballast, point, upTo } from "../node/stage/traffic.ts";
import { shareSmsScene, trackPacket } from "./stage/scene.ts";
import { NEVER, OK, partsOf, TRY_LATER } from "./stage/smsc.ts";

const scene = shareSmsScene(async () => ({ sms: { storedPerSender: 255, partLifetimeSeconds: 3600 } }));
const range = (first, count) => upTo(count).map((index) => first + index);

/** Moves a sender's parts past their lifetime. */
async function age(phone) {
  const database = await scene.database();
  await database.query(
    "UPDATE sms.parts SET received_at = received_at - interval '2 hours' WHERE sender = $1",
    [phone],
  );
  await expect
    .poll(async () => (await database.query("SELECT FROM sms.parts WHERE sender = $1", [phone])).rowCount)
    .toBe(0);
}

describe("one SMS", () => {
  it("belongs to the unit with that number, however the number is written, and gets no EGTS answer", async () => {
    const { id, phone } = await scene.unitWithPhone();
    const spellings = [phone, phone.slice(1), `8${phone.slice(2)}`, phone.slice(2), `00${phone.slice(1)}`];
    for (const [second, spelling] of spellings.entries()) {
      const packet = wire.packet({ pid: 1 }, wire.record({ rn: 1, oid: 42 }, point(second)));
      expect(await scene.smsc.deliver(spelling, packet)).toBe(OK);
    }
    await expect.poll(() => scene.track(id)).toEqual(upTo(5));
    expect(scene.smsc.all("submit_sm")).toEqual([]);
  });

  it("is read whatever wraps it", async () => {
    const { id, phone } = await scene.unitWithPhone();
    const login = wire.record({ rn: 0, ...AUTH }, wire.termIdentity({ tid: 5 }));
    const version2 = wire.record({ rn: 1, oid: 7n }, point(5, { cell: Buffer.alloc(10) }));
    const statuses = [
      await scene.smsc.deliver(phone, trackPacket([0]), { data_coding: 0 }),
      await scene.smsc.deliver(phone, Buffer.concat([trackPacket([1]), trackPacket([2]), Buffer.alloc(9)])),
      await scene.smsc.deliver(phone, wire.packet({ pid: 1 }, login, wire.record({ rn: 1 }, point(3)))),
      await scene.smsc.request("data_sm", {
        source_addr: phone,
        data_coding: 4,
        message_payload: trackPacket([4]),
      }),
      await scene.smsc.deliver(phone, wire.packet({ pid: 1 }, version2)),
      await scene.smsc.deliver(phone, Buffer.of(), { message_payload: trackPacket(range(6, 20)) }),
      await scene.smsc.deliver(phone, wire.packet({ pid: 1 })),
    ];
    expect(statuses).toEqual(statuses.map(() => OK));
    await expect.poll(() => scene.track(id)).toEqual(upTo(26));
  });

  it("from an unknown number stores no teledata, even under a known unit's OID", async () => {
    const { id } = await scene.unitWithPhone();
    const stranger = scene.newPhone();
    expect(
      await scene.smsc.deliver(stranger, wire.packet({ pid: 1 }, wire.record({ rn: 1, oid: id }, point(0)))),
    ).toBe(OK);
    await expect.poll(() => scene.logFrom(stranger)).toContain("no admitted unit has this number");
    expect(await scene.track(id)).toEqual([]);
  });

  it("that is not EGTS is acknowledged, and logged as what it is", async () => {
    const damaged = trackPacket([0]);
    damaged[20] ^= 1;
    expect(await scene.smsc.deliver("MTS", "Баланс 0", { source_addr_ton: 5, data_coding: 8 })).toBe(OK);
    expect(await scene.smsc.deliver("MTS", Buffer.of(9, 9, 9))).toBe(OK);
    expect(await scene.smsc.deliver("MTS", damaged)).toBe(OK);
    for (const part of partsOf(Buffer.from("pin 1234 ".repeat(20)), 3)) {
      expect(await scene.smsc.deliver("MTS", part, { esm_class: 0x40, data_coding: 0 })).toBe(OK);
    }
    await expect
      .poll(() => scene.logFrom("MTS"))
      .toMatch(/text of 8 characters\n.*3 bytes of other.*\n.*DATACRC_ERROR.*\n.*text of 180/);
    expect(scene.node.output).not.toContain("pin 1234");
  });

  it("that can never be read is rejected for good", async () => {
    expect(await scene.smsc.deliver("1", Buffer.of(5, 0, 3), { esm_class: 0x40 })).toBe(NEVER);
    expect(await scene.smsc.deliver("1", Buffer.of(), { message_payload: Buffer.alloc(34_171) })).toBe(NEVER);
  });
});

describe("a concatenated SMS", () => {
  it("may be 34,170 bytes, with all of its parts sent at once", async () => {
    const { id, phone } = await scene.unitWithPhone();
    const packet = wire.packet({ pid: 1 }, wire.record({ rn: 1 }, point(0), ballast(34_123)));
    expect(packet).toHaveLength(34_170);
    await Promise.all(partsOf(packet, 1).map((part) => scene.smsc.deliverParts(phone, [part])));
    await expect.poll(() => scene.track(id)).toEqual([0]);
  });

  it("is joined from parts that are out of order and repeated, once", async () => {
    const { id, phone } = await scene.unitWithPhone();
    const counts = async () => [
      await scene.metric("apnk_sms_messages_total"),
      await scene.metric("apnk_sms_incomplete_total"),
    ];
    const [messages, incomplete] = await counts();
    const [first, second, third] = partsOf(trackPacket(upTo(10)), 0x1234);
    await scene.smsc.deliverParts(phone, [third, first, third, second, first, second, third]);
    await expect.poll(() => scene.track(id)).toEqual(upTo(10));
    await age(phone);
    expect(await counts()).toEqual([messages + 1, incomplete]);
  });

  it("may be described by sar parameters", async () => {
    const { id, phone } = await scene.unitWithPhone();
    const packet = trackPacket(upTo(10));
    for (const [index, data] of [packet.subarray(0, 200), packet.subarray(200)].entries()) {
      const sar = { sar_msg_ref_num: 500, sar_total_segments: 2, sar_segment_seqnum: index + 1 };
      expect(await scene.smsc.deliver(phone, data, sar)).toBe(OK);
    }
    await expect.poll(() => scene.track(id)).toEqual(upTo(10));
  });

  it("is not mixed up with another under the same reference", async () => {
    const { id, phone } = await scene.unitWithPhone();
    const [late, next] = [0, 10].map((first) => partsOf(trackPacket(range(first, 10)), 7));
    await scene.smsc.deliverParts(phone, [late[0], next[0], next[1], late[1], next[2], late[2]]);
    await expect.poll(() => scene.track(id)).toEqual(upTo(20));

    const alike = partsOf(trackPacket([...upTo(9), 20]), 7);
    expect(alike[0]).toEqual(late[0]);
    await scene.smsc.deliverParts(phone, alike);
    await expect.poll(() => scene.track(id)).toEqual(upTo(21));
  });

  it("is given up, logged and counted when a part never comes; until then the sender's room is limited", async () => {
    const { id, phone } = await scene.unitWithPhone();
    const [first, last] = partsOf(trackPacket(upTo(5)), 1);
    const [other, extra] = partsOf(trackPacket(range(10, 10)), 2);
    await scene.smsc.deliverParts(phone, [first, other]);
    await (await scene.database()).query(
      `INSERT INTO sms.parts (sender, reference, total, coding, number, data)
       SELECT $1, 3, 255, 4, generate_series(1, 253), ''`,
      [phone],
    );
    expect(await scene.smsc.deliver(phone, extra, { esm_class: 0x40 })).toBe(TRY_LATER);
    await scene.smsc.deliverParts(scene.newPhone(), [extra]);
    await scene.smsc.deliverParts(phone, [first, last]);
    await expect.poll(() => scene.track(id)).toEqual(upTo(5));

    await age(phone);
    await expect.poll(() => scene.logFrom(phone)).toContain("only 1 of its 3 parts came");
    expect(await scene.metric("apnk_sms_incomplete_total")).toBe(2);
  });
});

it("acknowledges only what is durable, and hands it over after a restart", async () => {
  const { id, phone } = await scene.unitWithPhone();
  const { postgres } = scene.servers.handles;
  const [first, last] = partsOf(trackPacket(upTo(5)), 1);
  const alterRecords = async (change) =>
    (await scene.database()).query(`ALTER TABLE teledata.records ${change}`);
  await alterRecords(`ADD CONSTRAINT failing CHECK (unit_id <> '${id}')`);
  await scene.smsc.deliverParts(phone, [first]);
  expect(await scene.smsc.deliver(phone, trackPacket([5]))).toBe(OK);
  expect(await scene.track(id)).toEqual([]);

  await postgres.stop();
  expect(await scene.smsc.deliver(phone, last, { esm_class: 0x40 })).toBe(TRY_LATER);
  expect(await scene.smsc.deliver(phone, trackPacket([9]))).toBe(TRY_LATER);

  await scene.node.stop();
  await postgres.start();
  await alterRecords("DROP CONSTRAINT failing");
  const database = await scene.database();
  // The stop may have left it claimed for some seconds.
  await database.query("UPDATE sms.messages SET due_at = now()");
  await scene.node.start();
  await scene.smsc.deliverParts(phone, [last]);
  await expect.poll(() => scene.track(id)).toEqual(upTo(6));
  await expect.poll(async () => (await database.query("SELECT FROM sms.messages")).rowCount).toBe(0);
});

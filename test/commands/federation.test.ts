import { type TestNode, wire } from "@apnk/testkit";
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import {
  at,
  caller,
  configure,
  isFor,
  joinAs,
  report,
  shareNodes,
  terminalAt,
  trackOf,
  untilDown,
  untilLinked,
} from "../federation/scene.ts";
import {
  allGot,
  answer,
  CC,
  COMMANDS,
  CT,
  cancel,
  commandData,
  DOUT_ON,
  DOUT_ON_BODY,
  expectNothingElse,
  GET_POS_BODY,
  hex,
  newUnit,
  nextGot,
  read,
  register,
  send,
  stateOf,
  until,
  untilDetail,
} from "./scene.ts";

const ALL = ["data", "transit", "commands"];
const link = { responseTimeoutSeconds: 2, reconnectSeconds: 0.3 };

let one: TestNode;
let two: TestNode;
let three: TestNode;

shareNodes(
  3,
  () => ({ config: { link } }),
  (scene) => {
    [one, two, three] = scene.nodes;
  },
);

const calling = (address, settings = {}) => caller(address, { allow: ALL, ...settings });
const dialling = (node, allow = ALL) => ({
  address: node.config.address,
  connect: at(node.ports.egts),
  allow,
});

describe("from its home, two hops away", () => {
  const middle = () => ({ peers: [calling(1), calling(3)] });
  const far = (allow) => ({ peers: [dialling(two, allow)], routes: [{ to: 1, via: [2] }] });

  beforeAll(async () => {
    await configure(two, middle());
    await configure(one, { peers: [dialling(two)], routes: [{ to: 3, via: [2] }] });
    await configure(three, far());
  });
  beforeEach(() => untilLinked(one, two, three));

  async function visitor(identity = { tid: newUnit() }) {
    const unit = identity.imei ?? identity.tid;
    const terminal = await terminalAt(three, { ...identity, hdid: 1 });
    await expect.poll(async () => (await one.api("GET", `/api/v1/units/${unit}`)).body.visitedNode).toBe(3);
    return { unit, terminal };
  }

  async function breakLinks() {
    await configure(two);
    await Promise.all([untilDown(one, 2), untilDown(three, 2)]);
  }

  test("a command reaches a visitor known by its IMEI, and its answers and its driver's message come back", async () => {
    const { unit, terminal } = await visitor({ tid: 0, imei: "860000000000777" });
    const command = await send(one, unit);
    const got = await nextGot(terminal);
    expect(got).toMatchObject({
      rest: hex(`00 ${DOUT_ON_BODY}`),
      packet: { route: undefined, records: [{ oid: undefined }] },
    });
    await until(one, command, "DELIVERED");
    await answer(terminal, got, CC.ok, "0000 0900 0500");
    expect((await until(one, command, "SUCCEEDED")).answer.value).toBe(5);
    expect((await three.get(`/api/v1/commands?unitId=${unit}`)).commands).toMatchObject([
      { sender: "peer 1", expiresAt: command.expiresAt },
    ]);

    await terminal.deliver({ service: COMMANDS }, commandData(CT.msgfrom, 0, 1, "c4e0"));
    await expect
      .poll(() => one.get(`/api/v1/driver-messages?unitId=${unit}`))
      .toMatchObject({ messages: [{ text: "Да" }] });
  });

  test("CT_DELCOM follows it there", async () => {
    const { unit, terminal } = await visitor();
    const command = await until(one, await send(one, unit), "DELIVERED");
    await cancel(one, command);
    await answer(terminal, await nextGot(terminal, CT.delcom), CC.del);
    await until(one, command, "CANCELLED");
  });

  test("it waits at home for a terminal that is away, so what is cancelled or stale meanwhile never fires", async () => {
    const { unit, terminal } = await visitor();
    terminal.close();
    await expect.poll(async () => (await three.get(`/api/v1/units/${unit}`)).online).toBe(false);
    const cancelled = await send(one, unit);
    await untilDetail(one, cancelled, "node 3: the terminal is not connected");
    await cancel(one, cancelled);
    await until(one, await send(one, unit, { ...DOUT_ON, expiresInSeconds: 0.3 }), "EXPIRED");
    const kept = await send(one, unit);
    await untilDetail(one, kept, "node 3: the terminal is not connected");
    await expectNothingElse(one, unit, await terminalAt(three, { tid: unit, hdid: 1 }), [kept.cid]);
  });

  test("commands and answers outlast broken links and a crash of both ends", async () => {
    const [{ unit, terminal }, returning] = [await visitor(), await visitor()];
    const answered = await until(one, await send(one, unit), "DELIVERED");
    await breakLinks();
    await answer(terminal, answered);
    const waiting = await send(one, unit);
    await untilDetail(one, waiting, "peer 3 cannot be reached");

    const stuck = await send(one, returning.unit);
    await untilDetail(one, stuck, "peer 3 cannot be reached");
    await expectNothingElse(one, returning.unit, await terminalAt(one, { tid: returning.unit }), [stuck.cid]);

    await Promise.all([one.kill(), three.kill()]);
    await Promise.all([one.start(), three.start(), configure(two, middle())]);
    await until(one, answered, "SUCCEEDED");
    await expectNothingElse(one, unit, await terminalAt(three, { tid: unit, hdid: 1 }), [waiting.cid]);
  });

  test("it needs the commands right there", async () => {
    const { unit, terminal } = await visitor();
    await configure(three, far(["data", "transit", "queries"]));
    expect((await until(one, await send(one, unit), "FAILED")).detail).toContain("EGTS_PC_PROC_DENIED");
    await expectNothingElse(one, unit, terminal, []);
  });
});

describe("in a ring", () => {
  const topology = "distributed-peers";

  test("a command follows the unit's data back hop by hop, and one for an absent unit does not circle", async () => {
    await Promise.all([configure(one), configure(three)]);
    await configure(two, { topology, peers: [calling(1), calling(3)] });
    await configure(one, { topology, peers: [dialling(two), calling(3)] });
    await configure(three, { topology, peers: [dialling(two)] });
    const unit = newUnit();
    // With no route yet to the home that it names, its data goes the long way round.
    const terminal = await terminalAt(three, { tid: unit, hdid: 1 });
    await report(terminal, 1);
    await expect.poll(() => trackOf(one, unit)).toEqual([1]);
    await configure(three, { topology, peers: [dialling(two), dialling(one)] });
    await untilLinked(one, two, three);

    const command = await send(one, unit);
    await answer(terminal, await nextGot(terminal), CC.error);
    expect((await until(one, command, "FAILED")).answer.confirmation).toBe("CC_ERROR");
    expect((await three.get(`/api/v1/commands?unitId=${unit}`)).commands).toMatchObject([
      { sender: "peer 2" },
    ]);

    terminal.close();
    await expect.poll(async () => (await three.get(`/api/v1/units/${unit}`)).online).toBe(false);
    const absent = await send(one, unit);
    await untilDetail(one, absent, "node 3: the terminal is not connected");
    expect((await one.get(`/api/v1/commands?unitId=${unit}`)).commands).toHaveLength(2);
    await expectNothingElse(one, unit, await terminalAt(three, { tid: unit }), [absent.cid]);
  });
});

describe("with other vendors", () => {
  const ACKN = 100;
  const [VENDOR, MUTE] = [7, 8];
  const toOne = (pra) => ({ route: { pra, rca: 1, ttl: 5 } });

  beforeAll(async () => {
    const peers = [
      calling(ACKN, { kind: "platform", allow: ["queries"] }),
      calling(VENDOR),
      calling(MUTE, { allow: ["data"] }),
    ];
    await configure(one, { peers });
  });

  test("two origins with one CID are kept apart, a repeat is ignored, and each gets its own answer", async () => {
    const unit = newUnit();
    const [terminal, ackn, vendor] = [
      await terminalAt(one, { tid: unit }),
      await joinAs(one, ACKN),
      await joinAs(one, VENDOR),
    ];
    const fields = { service: COMMANDS, oid: unit };
    const query = commandData(CT.com, 0, 1, GET_POS_BODY, 77);
    expect(await ackn.deliver(fields, query)).toEqual([0]);
    expect(await ackn.deliver(fields, query)).toEqual([0]);
    expect(
      await vendor.deliver({ ...fields, ...toOne(VENDOR) }, commandData(CT.com, 0, 1, DOUT_ON_BODY)),
    ).toEqual([0]);

    const [first, second] = [await nextGot(terminal), await nextGot(terminal)];
    expect([first.rest, second.rest]).toEqual([`00 ${GET_POS_BODY}`, `00 ${DOUT_ON_BODY}`].map(hex));
    await answer(terminal, second, CC.ok, "0000 0900 0500");
    await answer(terminal, first, CC.ill);
    expect(await nextGot(ackn, CT.comconf)).toMatchObject({
      cid: 1,
      confirmation: CC.ill,
      packet: { route: undefined },
    });
    const relayed = await nextGot(vendor, CT.comconf);
    expect(relayed).toMatchObject({
      cid: 1,
      rest: hex("00 0000 0900 0500"),
      packet: { route: { pra: 1, rca: VENDOR } },
    });
    expect(relayed.packet.records.at(-1)).toMatchObject({ oid: unit, flags: 0x81, service: COMMANDS });
    await expectNothingElse(one, unit, terminal, [first.cid, second.cid]);
  });

  test("the rights hold: queries changes nothing and reads no secret, and data is not enough", async () => {
    const unit = newUnit();
    const [terminal, ackn, mute] = [
      await terminalAt(one, { tid: unit }),
      await joinAs(one, ACKN),
      await joinAs(one, MUTE),
    ];
    const fields = { service: COMMANDS, oid: unit };
    const bodies = [DOUT_ON_BODY, "0000 01 0900", "0000 02 6202 01000000", "0000 01 0502", "0000 01 0180"];
    const records = [
      ...bodies.map((body) => commandData(CT.com, 0, 1, body)),
      commandData(CT.msgto, 0, 1, "41"),
    ];
    expect(await ackn.deliver(fields, ...records)).toEqual(records.map(() => 130));
    expect(await mute.deliver(fields, commandData(CT.com, 0, 1, GET_POS_BODY))).toEqual([130]);

    const own = await until(one, await send(one, unit), "DELIVERED");
    await mute.deliver(fields, commandData(CT.comconf, CC.ok, own.cid));
    await ackn.deliver(fields, commandData(CT.delcom, 0, own.cid));
    expect(await nextGot(ackn, CT.comconf)).toMatchObject({ cid: own.cid, confirmation: CC.nfound });
    expect(await read(one, own)).toEqual(own);
    await expectNothingElse(one, unit, terminal, [own.cid]);
  });

  test("a platform's command waits here for the terminal, and the answer for the platform", async () => {
    const [unit, ackn] = [await register(one), await joinAs(one, ACKN)];
    expect(
      await ackn.deliver({ service: COMMANDS, oid: unit }, commandData(CT.com, 0, 5, GET_POS_BODY)),
    ).toEqual([0]);
    ackn.close();
    await untilDown(one, ACKN);
    const terminal = await terminalAt(one, { tid: unit });
    await answer(terminal, await nextGot(terminal));
    expect(await nextGot(await joinAs(one, ACKN), CT.comconf)).toMatchObject({ cid: 5, confirmation: CC.ok });
  });

  test("a terminal behind another vendor's node is commanded in plain routed EGTS", async () => {
    const [unit, vendor] = [newUnit(), await joinAs(one, VENDOR)];
    const fields = { oid: unit, ...toOne(VENDOR) };
    vendor.onPacket = (packet) =>
      vendor.confirm(packet, (index) => (packet.records[index].service === 160 ? 150 : 0));
    await vendor.deliver(fields, wire.position({ time: Math.floor(Date.now() / 1000) }));
    const command = await until(one, await send(one, unit), "SENT");
    const { route, records } = await vendor.next(isFor(COMMANDS));
    expect(route).toMatchObject({ pra: 1, rca: VENDOR });
    expect(records[0]).toMatchObject({
      oid: unit,
      flags: 0x41,
      data: commandData(CT.com, 0, command.cid, DOUT_ON_BODY),
    });

    await vendor.deliver(
      { ...fields, service: COMMANDS },
      commandData(CT.comconf, CC.ok, command.cid, "0000 0900 0700"),
    );
    const ended = await read(one, command);
    expect([stateOf(ended), ended.answer.value, allGot(vendor).length]).toEqual(["SUCCEEDED", 7, 1]);
  });
});

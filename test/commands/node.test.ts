import { corpusPackets, hasCorpus, readPacket, type TestNode, wire } from "@apnk/testkit";
import { describe, expect, onTestFinished, test } from "vitest";
import { shareNode } from "../api/shared-node.ts";
import { connect, isFor, terminalAt } from "../federation/scene.ts";
import {
  allGot,
  answer,
  CC,
  COMMANDS,
  CT,
  cancel,
  commandData,
  commandsOf,
  DOUT_ON,
  DOUT_ON_BODY,
  expectNothingElse,
  hex,
  ignoreCommands,
  nextGot,
  online,
  openStream,
  read,
  register,
  send,
  simulate,
  stateOf,
  until,
} from "./scene.ts";

let node: TestNode;

shareNode({ commands: { perUnit: 5 } }, (started) => {
  node = started;
});

describe("a command", () => {
  test("goes out as the Order has it, and its whole life is kept and streamed", async () => {
    const { unit, terminal } = await online(node);
    const command = await send(node, unit);
    const stream = await openStream(node, `/api/v1/commands/${command.id}/events`);
    const got = await nextGot(terminal);
    expect(got).toMatchObject({ confirmation: 0, cid: command.cid, sid: 0, rest: hex(`00 ${DOUT_ON_BODY}`) });
    expect(got.packet).toMatchObject({
      route: undefined,
      records: [{ flags: 0x40, sourceService: 4, service: 4 }],
    });
    await until(node, command, "DELIVERED");
    await answer(terminal, got, CC.ok, "0000 0900 0d00");

    await stream.ended;
    const ended = await read(node, command);
    expect(stream.messages().at(-1)).toEqual(ended);
    expect(ended).toMatchObject({
      ...DOUT_ON,
      sender: "admin",
      answer: { confirmation: "CC_OK", value: 13, data: "0d00" },
    });
    expect(ended.history.map(stateOf)).toEqual(["QUEUED", "SENT", "DELIVERED", "SUCCEEDED"]);
    expect(Date.parse(ended.expiresAt) - Date.parse(ended.history[0].time)).toBe(60_000);
  });

  test.each([
    [{ name: "EGTS_FLEET_ON", value: false }, "00 0000 02 6102 00"],
    [{ name: "EGTS_FLEET_IGN_ON_PERIOD", value: 0 }, "00 0000 02 6202 00000000"],
    [{ name: "EGTS_GPRS_APN", value: "" }, "00 0000 02 0302"],
    [{ name: "EGTS_ECALL_MSD_REQ", value: [7, 3] }, "00 0000 00 1301 07000000 03"],
    [{ name: "EGTS_RESTART", authorizationCode: "42" }, "02 02 3432 0000 00 0800"],
  ])("takes %j through REST", async (request, bytes) => {
    const { unit, terminal } = await online(node);
    expect((await send(node, unit, request)).value).toEqual(request.value);
    expect((await nextGot(terminal)).rest).toBe(hex(bytes));
  });

  test.each([
    [{ name: "EGTS_FLEET_DOUT_OM", value: 1 }, "the nearest is EGTS_FLEET_DOUT_ON"],
    [{ ...DOUT_ON, value: 70_000 }, "from 0 to 65535"],
    [{ ...DOUT_ON, value: { a: 1 } }, "value must be a number, a string"],
    [{ ...DOUT_ON, expiresInSeconds: 0 }, "expiresInSeconds must be from"],
    [{ ...DOUT_ON, idempotencyKey: "k".repeat(201) }, "at most 200"],
  ])("is refused at once for %j", async (request, message) => {
    const { status, body } = await node.api("POST", "/api/v1/units/1/commands", request);
    expect([status, body.message]).toEqual([400, expect.stringContaining(message)]);
  });

  test("cannot go by SMS from a node that has no SMSC", async () => {
    const path = `/api/v1/units/${await register(node)}/commands`;
    const { body } = await node.api("POST", path, { ...DOUT_ON, channel: "sms" });
    expect(body.message).toContain("its config has no sms section");
  });

  test("needs a unit that the registry has, by id or alias", async () => {
    expect((await node.api("POST", "/api/v1/units/404/commands", DOUT_ON)).status).toBe(404);
    expect((await node.api("GET", "/api/v1/commands/nonsense")).status).toBe(404);
    const unit = await register(node, { addAliases: ["860000000000001"] });
    expect(await send(node, "860000000000001")).toMatchObject({
      unitId: String(unit),
      state: "COMMAND_STATE_QUEUED",
    });
  });

  test("fails if the terminal refuses the record, or could not hold it", async () => {
    const { unit, terminal } = await online(node, { bufferSize: 64 });
    terminal.onPacket = (packet) => terminal.confirm(packet, () => 148);
    expect((await until(node, await send(node, unit), "FAILED")).detail).toContain("EGTS_PC_SRVC_NFOUND");
    expect((await until(node, await send(node, unit, { text: "x".repeat(31) }), "FAILED")).detail).toContain(
      "buffer",
    );
    await send(node, unit, { text: "x".repeat(30) });
    expect((await nextGot(terminal, CT.msgto)).packet.bytes).toHaveLength(64);
  });
});

describe.skipIf(!hasCorpus)("the corpus", () => {
  const bytesOf = (id) => corpusPackets().find((packet) => packet.id === id).bytes;

  test.each([
    ["omega-set-apn", { name: "EGTS_GPRS_APN", value: "internet" }],
    ["omega-set-server", { name: "EGTS_SERVER_ADDRESS", value: "203.0.113.17:9090" }],
    ["omega-set-unit-id", { name: "EGTS_UNIT_ID", type: "binary", value: "00000001" }],
    ["omega-track-request", { name: "EGTS_TRACK_DATA", action: "read" }],
  ])("has the record of %s, but for its numbers", async (id, request) => {
    const { unit, terminal } = await online(node);
    const { cid } = await send(node, unit, request);
    const [expected] = readPacket(Buffer.from(bytesOf(id))).records;
    expected.data.writeUInt32LE(cid, 4);
    expect((await nextGot(terminal)).packet.records).toEqual([{ ...expected, rn: expect.any(Number) }]);
  });

  test("settles two commands by the answers inside omega's RESPONSE", async () => {
    const { unit, terminal } = await online(node);
    const commands = [await send(node, unit), await send(node, unit)];
    await until(node, commands[1], "DELIVERED");
    const [{ data }] = readPacket(Buffer.from(bytesOf("omega-comconf-in-response"))).records;
    for (const [index, { cid }] of commands.entries()) data.writeUInt32LE(cid, 4 + 13 * index);
    terminal.socket.write(
      wire.response({ pid: 28 }, 15, 0, wire.record({ rn: 59, service: COMMANDS }, data)),
    );
    for (const command of commands) await until(node, command, "SUCCEEDED");
  });
});

describe("the queue", () => {
  test("waits for a login, and sends in order, each when the one before is confirmed", async () => {
    const unit = await register(node);
    const stale = await send(node, unit, { ...DOUT_ON, expiresInSeconds: 0.1 });
    const [first, dropped, second] = [await send(node, unit), await send(node, unit), await send(node, unit)];
    expect(stateOf(await cancel(node, dropped))).toBe("CANCELLED");
    await until(node, stale, "EXPIRED");

    const terminal = await connect(node);
    ignoreCommands(terminal);
    await terminal.logIn(wire.termIdentity({ tid: unit }));
    const got = await nextGot(terminal);
    expect([got.cid, stateOf(await read(node, second))]).toEqual([first.cid, "QUEUED"]);
    expect(terminal.received.findIndex(isFor(1))).toBeLessThan(terminal.received.indexOf(got.packet));
    terminal.onPacket = (packet) => terminal.confirm(packet);
    terminal.confirm(got.packet);
    await expectNothingElse(node, unit, terminal, [first.cid, second.cid]);
    expect(allGot(terminal).map(({ type }) => type)).not.toContain(CT.delcom);
  });

  test("sends an unconfirmed command again after a new login, and a confirmed one never", async () => {
    const { unit, terminal } = await online(node);
    const confirmed = await send(node, unit);
    await nextGot(terminal);
    ignoreCommands(terminal);
    const unconfirmed = await send(node, unit);
    await nextGot(terminal);
    await expectNothingElse(node, unit, await terminalAt(node, { tid: unit }), [unconfirmed.cid]);
    expect(stateOf(await read(node, confirmed))).toBe("DELIVERED");
  });

  test("is bounded", async () => {
    const unit = await register(node);
    for (let count = 0; count < 5; count++) await send(node, unit);
    expect((await node.api("POST", `/api/v1/units/${unit}/commands`, DOUT_ON)).body).toMatchObject({
      status: "RESOURCE_EXHAUSTED",
      message: expect.stringContaining("commands.perUnit"),
    });
    const page = await node.get(`/api/v1/commands?unitId=${unit}&pageSize=3`);
    const rest = await node.get(`/api/v1/commands?unitId=${unit}&pageToken=${page.nextPageToken}`);
    expect(new Set([...page.commands, ...rest.commands].map(({ id }) => id)).size).toBe(5);
  });

  test("takes a request with an idempotency key once, however often and whenever it comes", async () => {
    const { unit, terminal } = await online(node);
    const request = { ...DOUT_ON, idempotencyKey: "a'\0" };
    const copies = await Promise.all(Array.from({ length: 8 }, () => send(node, unit, request)));
    await answer(terminal, await nextGot(terminal));
    const late = await send(node, unit, request);
    expect([new Set([...copies, late].map(({ id }) => id)).size, stateOf(late)]).toEqual([1, "SUCCEEDED"]);
    expect((await node.api("POST", `/api/v1/units/${unit}/commands`, { ...request, value: 6 })).status).toBe(
      409,
    );
    await expectNothingElse(node, unit, terminal, [late.cid]);
  });
});

describe("answers", () => {
  test("may come as CT_DELIV, CC_INPROG and a result, with repeats, and under GOST 33472's number", async () => {
    const { unit, terminal } = await online(node);
    ignoreCommands(terminal);
    const command = await send(node, unit, { name: "EGTS_GPRS_APN" });
    const got = await nextGot(terminal);
    await answer(terminal, got, CC.ok, "", CT.deliv);
    expect(stateOf(await read(node, command))).toBe("DELIVERED");
    await answer(terminal, got, CC.inprog);
    expect(await read(node, command)).toMatchObject({
      state: "COMMAND_STATE_DELIVERED",
      answer: { confirmation: "CC_INPROG" },
    });
    expect(
      await terminal.deliver({ service: 3 }, commandData(CT.comconf, CC.ok, got.cid, "0000 0302 ecf2f1 00")),
    ).toEqual([0]);
    const ended = await read(node, command);
    expect(ended).toMatchObject({ state: "COMMAND_STATE_SUCCEEDED", answer: { value: "мтс" } });
    await answer(terminal, got, CC.error);
    await answer(terminal, got, CC.ok, "", CT.deliv);
    expect(await read(node, command)).toEqual(ended);
  });

  test("count inside a RESPONSE, and after the command has expired", async () => {
    const { unit, terminal } = await online(node);
    ignoreCommands(terminal);
    const command = await send(node, unit, { ...DOUT_ON, expiresInSeconds: 1.5 });
    const { cid } = await nextGot(terminal);
    await until(node, command, "EXPIRED");
    const record = wire.record({ rn: 9, service: COMMANDS }, commandData(CT.comconf, CC.ill, cid));
    terminal.socket.write(wire.response({ pid: 9 }, 0, 0, record));
    const { history } = await until(node, command, "FAILED");
    expect(history.map(stateOf)).toEqual(["QUEUED", "SENT", "EXPIRED", "DELIVERED", "FAILED"]);
  });

  test("settle only the terminal's own commands, and only those that it was sent", async () => {
    const [own, other, stranger] = [await online(node), await online(node), await connect(node)];
    ignoreCommands(own.terminal);
    const [sent, waiting] = [await send(node, own.unit), await send(node, own.unit)];
    await nextGot(own.terminal);
    const forged = [{ service: COMMANDS, oid: own.unit }, commandData(CT.comconf, CC.ok, sent.cid)];
    await other.terminal.deliver(...forged);
    expect(await stranger.deliver(...forged)).toEqual([130]);
    await answer(own.terminal, waiting);
    expect([await read(node, sent), await read(node, waiting)].map(stateOf)).toEqual(["SENT", "QUEUED"]);
  });

  test("are all that a terminal may send, and a bad one costs no other record", async () => {
    const { terminal } = await online(node);
    const records = [
      commandData(CT.com, 0, 1, DOUT_ON_BODY),
      wire.subrecord(51, Buffer.of(0x10)),
      commandData(CT.comconf, 0, 1),
      wire.subrecord(34, Buffer.alloc(9)),
    ];
    expect(await terminal.deliver({ service: COMMANDS }, ...records)).toEqual([130, 132, 0, 149]);
  });
});

test("cancelling a delivered command sends CT_DELCOM, and the terminal has the last word", async () => {
  const { unit, terminal } = await online(node);
  for (const [confirmation, state] of [
    [CC.del, "CANCELLED"],
    [CC.nfound, "DELIVERED"],
  ]) {
    const command = await until(node, await send(node, unit), "DELIVERED");
    expect(stateOf(await cancel(node, command))).toBe("DELIVERED");
    expect(await nextGot(terminal, CT.delcom)).toMatchObject({ cid: command.cid, rest: "00" });
    await answer(terminal, command, confirmation);
    expect(stateOf(await read(node, command))).toBe(state);
    await answer(terminal, command);
    expect(await cancel(node, command)).toMatchObject(
      state === "CANCELLED" ? { id: command.id } : { status: "FAILED_PRECONDITION" },
    );
  }
});

test("messages go to the driver and come back, each in its charset, and a stream resumes from its cursor", async () => {
  const { unit, terminal } = await online(node);
  const stream = await openStream(node, `/api/v1/command-events?unitId=${unit}`);
  onTestFinished(stream.close);
  const message = await send(node, unit, { text: "Да" });
  expect((await nextGot(terminal, CT.msgto)).rest).toBe(hex("01 00 c4e0"));
  await answer(terminal, message, CC.nconf, "", CT.msgconf);
  expect(await read(node, message)).toMatchObject({
    text: "Да",
    state: "COMMAND_STATE_SUCCEEDED",
    answer: { confirmation: "CC_NCONF" },
  });
  await expect.poll(() => stream.messages().at(-1)?.command.answer).toBeDefined();
  const { cursor } = stream.messages().at(-1);

  const inUcs2 = wire.subrecord(
    51,
    Buffer.from(hex("30 07000000 09000000 01 08 1d04 0000 3504 4204"), "hex"),
  );
  expect(await terminal.deliver({ service: COMMANDS }, inUcs2, inUcs2)).toEqual([0, 0]);
  expect(await nextGot(terminal, CT.msgconf)).toMatchObject({ cid: 7, sid: 9, confirmation: CC.ok });
  const { messages } = await node.get(`/api/v1/driver-messages?unitId=${unit}`);
  expect(messages).toMatchObject([{ text: "Н\0ет" }]);
  const resumed = await openStream(node, `/api/v1/command-events?unitId=${unit}&cursor=${cursor}`);
  onTestFinished(resumed.close);
  await expect.poll(resumed.messages).toMatchObject([{ driverMessage: messages[0] }]);
});

test("a group's command has progress, and a result for each unit", async () => {
  const simulated = await simulate(node, 3);
  for (const unit of simulated) await register(node, { group: "buses" }, unit);
  const away = await register(node, { group: "buses" });
  const request = { group: "buses", command: { ...DOUT_ON, idempotencyKey: "buses" } };
  const { body: batch } = await node.api("POST", "/api/v1/command-batches", request);
  expect((await node.api("POST", "/api/v1/command-batches", request)).body.id).toBe(batch.id);
  const stream = await openStream(node, `/api/v1/command-batches/${batch.id}/events`);
  await expect
    .poll(() => stream.messages().at(-1))
    .toMatchObject({ total: 4, succeeded: 3, queued: 1, done: false });
  await node.api("POST", `/api/v1/command-batches/${batch.id}/cancel`);
  await stream.ended;
  expect(stream.messages().at(-1)).toMatchObject({ succeeded: 3, cancelled: 1, done: true });
  const results = (await commandsOf(node, batch)).map((command) => [
    Number(command.unitId),
    command.answer?.value,
  ]);
  expect(results.sort()).toEqual([...simulated.map((unit) => [unit, 5]), [away, undefined]]);
});

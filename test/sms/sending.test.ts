import { readPacket, wire } from "@apnk/testkit";
import smpp from "smpp";
import { beforeEach, expect, it } from "vitest";
import {
  allGot,
  CC,
  COMMANDS,
  CT,
  cancel,
  commandData,
  hex,
  nextGot,
  read,
  send,
  stateOf,
  until,
  untilDetail,
} from "../commands/scene.ts";
import { shareSmsScene } from "./stage/scene.ts";
import { OK } from "./stage/smsc.ts";

const scene = shareSmsScene(async () => ({ sms: { messagesPerSecond: 1000 } }));
const SET_APN = { name: "EGTS_GPRS_APN", value: "internet", channel: "sms" };
const CALL = { name: "EGTS_ECALL_REQ", value: 1 };

beforeEach(() => {
  scene.smsc.onSubmit = () => ({});
});

/** Sends a command to a new unit that is offline, and waits until the SMSC has it. */
async function sendBySms(request) {
  const { id, phone } = await scene.unitWithPhone();
  const command = await send(scene.node, id, request);
  await until(scene.node, command, "SENT");
  return { id, phone, command, submits: scene.smsc.submittedTo(phone) };
}

function commandIn(submits) {
  const packet = readPacket(Buffer.concat(submits.map(({ short_message }) => short_message.message)));
  const [got] = allGot({ received: [packet] });
  return got;
}

const stateNow = async (command) => stateOf(await read(scene.node, command));

it.each([
  [CALL, "00 0000 00 1201 01"],
  [{ name: "EGTS_ECALL_MSD_REQ", value: [7, 2] }, "00 0000 00 1301 07000000 02"],
])("sends %j by SMS unasked, and its receipt settles it", async (request, body) => {
  const { command, submits } = await sendBySms(request);
  expect(submits).toMatchObject([
    { source_addr: "79160000000", dest_addr_ton: 1, data_coding: 4, registered_delivery: 1 },
  ]);
  expect(commandIn(submits)).toMatchObject({ type: CT.com, cid: command.cid, rest: hex(body) });

  for (const state of ["ENROUTE", "DELIVRD", "DELIVRD"]) {
    expect(await scene.smsc.report(submits[0], state)).toBe(OK);
    expect(await stateNow(command)).toBe(state === "ENROUTE" ? "SENT" : "SUCCEEDED");
  }
  const { history } = await read(scene.node, command);
  expect(history.map(stateOf)).toEqual(["QUEUED", "SENT", "DELIVERED", "SUCCEEDED"]);
});

it("reads a parameter by SMS, and takes the answer only from the unit's own number", async () => {
  const { phone, command, submits } = await sendBySms({ name: "EGTS_GPRS_APN", channel: "sms" });
  await scene.smsc.report(submits[0], "DELIVRD");
  const answer = commandData(
    CT.comconf,
    CC.ok,
    command.cid,
    `0000 0302 ${Buffer.from("m2m").toString("hex")}`,
  );
  const packet = wire.packet({ pid: 1 }, wire.record({ rn: 1, service: COMMANDS }, answer));
  const other = await scene.unitWithPhone();
  for (const sender of [scene.newPhone(), other.phone])
    expect(await scene.smsc.deliver(sender, packet)).toBe(OK);
  expect(await stateNow(command)).toBe("DELIVERED");

  expect(await scene.smsc.deliver(phone, packet)).toBe(OK);
  expect((await until(scene.node, command, "SUCCEEDED")).answer.value).toBe("m2m");
  expect(scene.smsc.submittedTo(phone)).toHaveLength(1);
});

it("goes on with a long command after a broken link, and calls it delivered when every part is", async () => {
  let count = 0;
  scene.smsc.onSubmit = () => (++count === 2 ? scene.smsc.hangUp() : {});
  const { command, submits } = await sendBySms({
    name: "EGTS_RAW_DATA",
    value: "ab".repeat(300),
    channel: "sms",
  });
  const reference = submits[0].short_message.udh[0][2];
  expect(submits.map(({ short_message }) => [...short_message.udh[0]])).toEqual(
    [1, 2, 2, 3].map((number) => [0, 3, reference, 3, number]),
  );
  const taken = submits.toSpliced(1, 1);
  expect(commandIn(taken).rest).toBe(hex(`00 0000 00 0000 ${"ab".repeat(300)}`));

  for (const part of taken.toReversed()) {
    expect(await stateNow(command)).toBe("SENT");
    await scene.smsc.report(part, "DELIVRD");
  }
  expect(await stateNow(command)).toBe("DELIVERED");
});

it("understands a receipt that overtakes submit_sm_resp, and ignores one for another number", async () => {
  const { submits, command } = await sendBySms(CALL);
  expect(await scene.smsc.report({ ...submits[0], destination_addr: "79990000000" }, "DELIVRD")).toBe(OK);
  expect(await stateNow(command)).toBe("SENT");

  scene.smsc.onSubmit = async (pdu) => {
    void scene.smsc.report(pdu, "DELIVRD");
    await scene.smsc.request("enquire_link");
  };
  await until(scene.node, await send(scene.node, (await scene.unitWithPhone()).id, CALL), "SUCCEEDED");
});

it.each([
  ["UNDELIV", "FAILED"],
  ["EXPIRED", "EXPIRED"],
])("ends a command whose receipt says %s", async (word, state) => {
  const { command, submits } = await sendBySms(SET_APN);
  await scene.smsc.report(submits[0], word);
  expect((await until(scene.node, command, state)).detail).toContain(word);
});

it("fails a command that the SMSC refuses, or that has no number to go to", async () => {
  scene.smsc.onSubmit = () => ({ command_status: smpp.ESME_RINVDSTADR });
  const refused = await send(scene.node, (await scene.unitWithPhone()).id, SET_APN);
  expect((await until(scene.node, refused, "FAILED")).detail).toContain("ESME_RINVDSTADR");

  const { id, party } = await scene.terminal();
  expect((await until(scene.node, await send(scene.node, id, SET_APN), "FAILED")).detail).toContain(
    "no phone number",
  );
  const { cid } = await send(scene.node, id, CALL);
  expect((await nextGot(party)).cid).toBe(cid);
});

it("holds commands while there is no bind, and not behind those that wait for the terminal's link", async () => {
  const { id, phone } = await scene.unitWithPhone();
  scene.smsc.bindStatus = smpp.ESME_RBINDFAIL;
  scene.smsc.hangUp();
  await expect.poll(() => scene.metric("apnk_sms_bound")).toBe(0);
  const commands = [];
  for (const request of [{ ...SET_APN, channel: "" }, SET_APN, SET_APN])
    commands.push(await send(scene.node, id, request));
  await untilDetail(scene.node, commands[1], "no bind to the SMSC");

  scene.smsc.bindStatus = OK;
  await until(scene.node, commands[2], "SENT");
  expect(await stateNow(commands[0])).toBe("QUEUED");
  await cancel(scene.node, commands[1]);
  const sent = () => scene.smsc.submittedTo(phone).map((submit) => commandIn([submit]));
  await expect.poll(sent).toMatchObject([
    { type: CT.com, cid: commands[1].cid },
    { type: CT.com, cid: commands[2].cid },
    { type: CT.delcom, cid: commands[1].cid },
  ]);
});

it("takes the channel from the command line, and refuses an unknown one", async () => {
  const { id, phone } = await scene.unitWithPhone();
  await scene.node.cli("command", "send", String(id), "GPRS_APN", "m2m", "--channel", "sms");
  await expect.poll(() => scene.smsc.submittedTo(phone)).toHaveLength(1);
  const { status, body } = await scene.node.api("POST", `/api/v1/units/${id}/commands`, {
    ...SET_APN,
    channel: "post",
  });
  expect([status, body.message]).toEqual([400, "channel must be link or sms"]);
});

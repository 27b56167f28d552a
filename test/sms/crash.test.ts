import { pickPorts, runApnk, wire } from "@apnk/testkit";
import { afterAll, expect, it } from "vitest";
import { send, until } from "../commands/scene.ts";
import { ECALL, kindsOf, msd, QUICK, recordingGateway, state, theCall, vinOf } from "../ecall/stage.ts";
import { ballast } from "../node/stage/traffic.ts";
import { shareSmsScene } from "./stage/scene.ts";
import { OK, partsOf } from "./stage/smsc.ts";

const gateway = await recordingGateway();
const scene = shareSmsScene(async () => ({
  ecall: { ...QUICK, gateways: [{ name: "main", url: gateway.url }] },
}));
afterAll(() => gateway.stop());

const callPacket = (...subrecords) =>
  wire.packet({ pid: 1 }, wire.record({ rn: 1, ...ECALL }, ...subrecords));

it("follows a crash from SMS to acceptance and its reaction events, and asks for the MSD again", async () => {
  const { id, phone } = await scene.unitWithPhone();
  const [first, last] = partsOf(callPacket(msd(id), ballast(100)), 1);
  await scene.smsc.deliverParts(phone, [last, last, first]);
  const call = await theCall(scene.node, id, {
    ...state("COMPLETED"),
    unitId: String(id),
    unverified: false,
  });
  expect(kindsOf(call)).toEqual(expect.arrayContaining(["ACCEPTED", "REACTION"]));
  expect(gateway.cardsOf(id)[0]).toMatchObject({ cardId: call.card.cardId, terminalPhone: phone });

  const request = await send(scene.node, id, { name: "EGTS_ECALL_MSD_REQ", value: [0, 2] });
  await until(scene.node, request, "SENT");
  await scene.smsc.report(scene.smsc.submittedTo(phone)[0], "DELIVRD");
  await until(scene.node, request, "SUCCEEDED");
  expect(await scene.smsc.deliver(phone, callPacket(msd(id, { messageId: 2, latitude: 55 })))).toBe(OK);
  await theCall(scene.node, id, {
    card: { cardId: call.card.cardId, vehicleLocation: { latitude: 55 * 3_600_000 } },
  });
});

it("opens a call for an unknown number, which apnk simulate crash can play", async () => {
  const address = `127.0.0.1:${(await pickPorts()).egts}`;
  await scene.node.stop();
  await scene.node.rewriteConfig({ sms: { connect: address } });
  await scene.node.start();
  const crash = await runApnk([
    "simulate",
    "crash",
    "--id",
    "5",
    "--sms",
    "8 916 555-00-05",
    "--listen",
    address,
  ]);
  expect(crash).toMatchObject({ code: 0, stdout: expect.stringContaining(vinOf(5)) });
  await theCall(scene.node, 5, {
    ...state("COMPLETED"),
    unverified: true,
    card: { terminalPhone: "+79165550005" },
  });
});

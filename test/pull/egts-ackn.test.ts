import { readFile, writeFile } from "node:fs/promises";
import { prepareNode, startServers, wire } from "@apnk/testkit";
import { expect, onTestFinished, test } from "vitest";
import {
  answer,
  CC,
  COMMANDS,
  CT,
  commandData,
  DOUT_ON_BODY,
  GET_POS_BODY,
  hex,
  nextGot,
} from "../commands/scene.ts";
import { connect, fixesIn, report, terminalAt, untilDown } from "../federation/scene.ts";

const [BUS, TAXI, ACKN] = [41, 42, 900];
const PROC_DENIED = 130;

/** A node with the manual's config, and only its ports and servers added. */
async function startExample() {
  const servers = await startServers();
  onTestFinished(() => servers.stop());
  const node = await prepareNode({ servers, env: { ACKN_PASSWORD: "secret" } });
  onTestFinished(() => node.close());
  const [, example] = /```yaml\n(.*?)```/s.exec(
    await readFile(new URL("../../docs/ackn.md", import.meta.url), "utf8"),
  );
  const added = ["listen", "servers"].map((key) => `${key}: ${JSON.stringify(node.config[key])}\n`);
  await writeFile(node.configFile, example + added.join(""));
  await node.start();
  return node;
}

async function logIn(node) {
  const ackn = await connect(node);
  expect(await ackn.logIn(wire.dispatcherIdentity(ACKN), "secret")).toBe(0);
  return ackn;
}

const gotBy = (ackn) => fixesIn(ackn.received).map(({ oid, second }) => `${oid}@${second}`);

test("the manual's ACKN gets its groups' records, asks for a position, catches up, and is reported on", async () => {
  const node = await startExample();
  await node.api("PUT", `/api/v1/units/${BUS}`, { group: "buses" });
  await node.api("PUT", `/api/v1/units/${TAXI}`, { group: "taxis" });
  const [bus, taxi] = [await terminalAt(node, { tid: BUS }), await terminalAt(node, { tid: TAXI })];
  const ackn = await logIn(node);
  await report(taxi, 1);
  await report(bus, 1);
  await expect.poll(() => gotBy(ackn)).toEqual(["41@1"]);

  const order = (cid, body) =>
    ackn.deliver({ service: COMMANDS, oid: BUS }, commandData(CT.com, 0, cid, body));
  expect(await order(76, DOUT_ON_BODY)).toEqual([PROC_DENIED]);
  expect(await order(77, GET_POS_BODY)).toEqual([0]);
  const request = await nextGot(bus);
  expect(request.rest).toBe(hex(`00 ${GET_POS_BODY}`));
  await answer(bus, request);
  await report(bus, 2);
  expect(await nextGot(ackn, CT.comconf)).toMatchObject({ cid: 77, confirmation: CC.ok });
  await expect.poll(() => gotBy(ackn)).toEqual(["41@1", "41@2"]);

  const delivered = async () => (await node.get("/api/v1/compliance?feed=ackn")).feeds[0].delivered;
  await expect.poll(delivered).toBe(2);
  ackn.close();
  await untilDown(node, ACKN);
  await report(bus, 3, 4);
  const returned = await logIn(node);
  await expect.poll(() => gotBy(returned).sort()).toEqual(["41@3", "41@4"]);

  await expect.poll(delivered).toBe(4);
  const { code, stdout } = await node.cli("compliance", "--from", "1h");
  expect(stdout).toMatch(
    /Feed +ackn, to 900\nDelivery +met \(at least 99.9%\)\nDelay +met .*\nDelivered +4 \(100%\)/,
  );
  expect(code).toBe(0);
});

import { type TestNode, wire } from "@apnk/testkit";
import { expect, onTestFinished, test } from "vitest";
import { callAs, createToken } from "../access/client.ts";
import { shareNode } from "../api/shared-node.ts";
import { terminalAt } from "../federation/scene.ts";
import {
  allGot,
  answer,
  CC,
  COMMANDS,
  CT,
  commandData,
  DOUT_ON,
  nextGot,
  online,
  openStream,
  register,
  send,
} from "./scene.ts";

let node: TestNode;

shareNode({ log: { level: "debug" } }, (started) => {
  node = started;
});

test("secrets reach the terminal, and neither the API, the audit log nor the node's log", async () => {
  const { unit, terminal } = await online(node);
  await send(node, unit, { name: "0x0205", value: 73_915_284, authorizationCode: "sesame" });
  await send(node, unit, { name: "EGTS_SET_AUTH_CODE", value: "swordfish" });
  const pin = wire.uint(4, 73_915_284).toString("hex");
  await answer(terminal, await nextGot(terminal), CC.ok, `0000 0502 ${pin}`);
  await nextGot(terminal);
  const secrets = [pin, ...["sesame", "swordfish"].map((word) => Buffer.from(word).toString("hex"))];
  for (const secret of secrets)
    expect(
      allGot(terminal)
        .map(({ rest }) => rest)
        .join(),
    ).toContain(secret);

  const shown = JSON.stringify([
    await node.get(`/api/v1/commands?unitId=${unit}`),
    await node.get(`/api/v1/audit?unitId=${unit}`),
  ]);
  expect(shown.match(/EGTS_SET_AUTH_CODE/g)).toHaveLength(2);
  for (const secret of [...secrets, "73915284", "sesame", "swordfish"])
    expect(shown + node.output).not.toContain(secret);
});

test("a token's groups limit all that it can do with commands", async () => {
  const [ours, theirs] = [await register(node, { group: "ours" }), await register(node, { group: "theirs" })];
  const secret = await createToken(node, "scoped", "OPERATOR", { groups: ["ours"] });
  const call = async (...args) => (await callAs(node, secret, ...args)).body;
  const stream = await openStream(node, "/api/v1/command-events", secret);
  onTestFinished(stream.close);
  const batchOf = async (unitIds) =>
    (await node.api("POST", "/api/v1/command-batches", { unitIds: unitIds.map(String), command: DOUT_ON }))
      .body;
  const [hidden, hiddenBatch, mixedBatch] = [
    await send(node, theirs),
    await batchOf([theirs]),
    await batchOf([ours, theirs]),
  ];
  await (await terminalAt(node, { tid: theirs })).deliver(
    { service: COMMANDS },
    commandData(CT.msgfrom, 0, 1, "41"),
  );

  for (const request of [
    ["POST", `units/${theirs}/commands`, DOUT_ON],
    ["POST", "command-batches", { group: "theirs", command: DOUT_ON }],
    ["POST", "command-batches", { unitIds: [String(ours), String(theirs)], command: DOUT_ON }],
    ["POST", `terminal-files?unitIds=${theirs}`, "content"],
    ...["commands", "driver-messages", "command-events"].map((path) => ["GET", `${path}?unitId=${theirs}`]),
    ...[`commands/${hidden.id}`, `command-batches/${hiddenBatch.id}`].flatMap((path) => [
      ["GET", path],
      ["GET", `${path}/events`],
      ["POST", `${path}/cancel`],
    ]),
  ])
    expect((await call(...request)).status, request[1]).toBe("NOT_FOUND");

  expect(await call("POST", `command-batches/${mixedBatch.id}/cancel`)).toMatchObject({
    total: 1,
    cancelled: 1,
  });
  expect(await node.get(`/api/v1/command-batches/${mixedBatch.id}`)).toMatchObject({
    total: 2,
    cancelled: 1,
  });
  const own = await call("POST", `units/${ours}/commands`, DOUT_ON);
  expect(own.sender).toBe("scoped");
  await expect.poll(() => stream.messages().some(({ command }) => command?.id === own.id)).toBe(true);
  const seen = [
    ...(await call("GET", "commands")).commands,
    ...stream.messages().map((event) => event.command ?? event.driverMessage),
  ];
  expect(new Set(seen.map(({ unitId }) => unitId))).toEqual(new Set([String(ours)]));
  expect((await call("GET", "driver-messages")).messages).toEqual([]);
});

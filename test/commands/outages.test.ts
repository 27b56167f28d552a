import { type NodeProcess, type TestNode, type TestServers, wire } from "@apnk/testkit";
import { expect, test } from "vitest";
import { caughtUp, connect, report, shareNodes, terminalAt } from "../federation/scene.ts";
import {
  allGot,
  answer,
  CC,
  COMMANDS,
  CT,
  commandData,
  DOUT_ON,
  expectNothingElse,
  ignoreCommands,
  newUnit,
  nextGot,
  register,
  send,
  until,
} from "./scene.ts";

// The command service runs apart from the rest, so that either can die alone. The tests run in order.

let node: TestNode;
let servers: TestServers;
let service: NodeProcess;

const link = { responseTimeoutSeconds: 0.3, resendAttempts: 100 };

shareNodes(
  1,
  () => ({ roles: ["api", "auth", "teledata", "dispatcher"], config: { link } }),
  (scene) => {
    [node] = scene.nodes;
    servers = scene.servers;
  },
);

async function stateOfCommandService() {
  const terminal = await connect(node);
  await terminal.logIn(
    Buffer.concat([wire.termIdentity({ tid: newUnit() }), wire.subrecord(8, Buffer.of(4, 0, 0))]),
  );
  const { records } = await terminal.next(({ records: [first] }) => first?.subrecords[0]?.type === 8);
  return records[0].subrecords.find(({ body }) => body[0] === 4).body[1];
}

test("without the command role a node is ready and takes teledata, and SERVICE_INFO tells the truth", async () => {
  const terminal = await terminalAt(node, { tid: newUnit() });
  const { pid } = terminal.send({ service: COMMANDS }, commandData(CT.msgfrom, 0, 1, "41"));
  await report(terminal, 1);
  expect([await node.isReady(), await stateOfCommandService()]).toEqual([true, 128]);
  expect(terminal.received.map(({ rpid }) => rpid)).not.toContain(pid);

  service = await node.serve(["command"]);
  await expect.poll(stateOfCommandService, { interval: 200 }).toBe(0);
});

test("a packet is resent unchanged until any answer comes, and never after its expiry", async () => {
  const unit = newUnit();
  const terminal = await terminalAt(node, { tid: unit });
  ignoreCommands(terminal);
  const answered = await send(node, unit);
  const [first, second] = [await nextGot(terminal), await nextGot(terminal)];
  expect(second.packet.bytes).toEqual(first.packet.bytes);
  await answer(terminal, answered, CC.inprog);
  await until(node, await send(node, unit, { ...DOUT_ON, expiresInSeconds: 0.5 }), "EXPIRED");
  await caughtUp(terminal);

  const countBefore = allGot(terminal).length;
  const { cid } = await send(node, unit);
  await expect.poll(() => allGot(terminal).length).toBeGreaterThan(countBefore + 2);
  expect(
    new Set(
      allGot(terminal)
        .slice(countBefore)
        .map((got) => got.cid),
    ),
  ).toEqual(new Set([cid]));
});

test("a confirmation that comes while the command service is dead still counts", async () => {
  const unit = newUnit();
  const terminal = await terminalAt(node, { tid: unit });
  ignoreCommands(terminal);
  const command = await send(node, unit);
  const { packet } = await nextGot(terminal);
  await service.kill();
  terminal.confirm(packet);
  await caughtUp(terminal);
  const again = await terminalAt(node, { tid: unit });
  await service.start();
  await expectNothingElse(node, unit, again, []);
  await until(node, command, "DELIVERED");
});

test("two command processes send each command once and in order, with Redis down", async () => {
  const [second] = await Promise.all([node.serve(["command"]), servers.handles.redis.kill()]);
  const units = [newUnit(), newUnit(), newUnit()];
  const drive = async (unit) => {
    const terminal = await terminalAt(node, { tid: unit });
    const cids = [];
    for (let count = 0; count < 8; count++) cids.push((await send(node, unit)).cid);
    await expectNothingElse(node, unit, terminal, cids);
    const sendings = new Set(allGot(terminal).map(({ packet }) => packet.pid));
    expect(sendings.size).toBe(9);
  };
  await Promise.all(units.map(drive));
  await Promise.all([second.stop(), servers.handles.redis.start()]);
});

test("after a crash of everything, the queue goes on: the unconfirmed again with its CID, the confirmed not", async () => {
  const [unit, away] = [newUnit(), await register(node)];
  const terminal = await terminalAt(node, { tid: unit });
  const confirmed = await until(node, await send(node, unit), "DELIVERED");
  ignoreCommands(terminal);
  const unconfirmed = await until(node, await send(node, unit), "SENT");
  const waiting = await send(node, away);

  await Promise.all([node.kill(), service.kill()]);
  await Promise.all([node.start(), service.start()]);
  const again = await terminalAt(node, { tid: unit });
  await expectNothingElse(node, away, await terminalAt(node, { tid: away }), [waiting.cid]);
  await expectNothingElse(node, unit, again, [unconfirmed.cid]);
  await answer(again, confirmed);
  await until(node, confirmed, "SUCCEEDED");
});

import { setTimeout as sleep } from "node:timers/promises";
import { type NodeProcess, pickPorts, wire } from "@apnk/testkit";
import { afterEach, beforeAll, describe, expect, it } from "vitest";
import { CommitGate } from "./stage/commit-gate.ts";
import { shareScene } from "./stage/scene.ts";
import { AUTH, answersTo, keepAlive, point, statusesOf } from "./stage/traffic.ts";

const scene = shareScene({ roles: ["api", "auth"] });
let teledata: NodeProcess;
let dispatcher: NodeProcess;

beforeAll(async () => {
  teledata = await scene.node.serve(["teledata"]);
  dispatcher = await scene.node.serve(["dispatcher"]);
});

afterEach(async () => {
  for (const member of [scene.node, teledata, dispatcher])
    await expect.poll(() => member.isReady()).toBe(true);
});

const statusOf = async (path) => (await fetch(scene.node.url(path))).status;
const unansweredBytes = async () => (await dispatcher.metrics()).sum("apnk_unanswered_bytes");
const isOnline = async (id) => (await scene.unit(id)).online;

/** The node has had the packet for longer than it waits between two attempts, and has said nothing of it. */
async function expectSilence(party, pid) {
  await keepAlive(party);
  await sleep(400);
  await keepAlive(party);
  expect(answersTo(party, pid)).toEqual([]);
}

describe("a record is answered only once it is committed:", () => {
  it("not while its commit is under way, nor when that commit fails", async () => {
    const { id, party } = await scene.terminal();
    const gate = await CommitGate.shut(await scene.database(), id);
    const { pid } = party.send({}, point(1));
    await expect.poll(() => gate.waiting()).toBe(1);
    await expectSilence(party, pid);
    await gate.abortWaiting();
    await expectSilence(party, pid);

    await gate.open();
    expect(statusesOf(await party.responseTo(pid))).toEqual([0]);
    expect(await scene.track(id)).toEqual([1]);
  });

  it("nor is its duplicate, while the first copy may yet be lost", async () => {
    const [{ id, party }, relay] = [await scene.terminal(), await scene.connect()];
    const gate = await CommitGate.shut(await scene.database(), id);
    party.send({}, point(1));
    await expect.poll(() => gate.waiting()).toBe(1);
    const { pid } = relay.send({ oid: id }, point(1));
    await expect.poll(() => gate.waiting()).toBe(2);
    await expectSilence(relay, pid);

    await gate.open();
    expect(statusesOf(await relay.responseTo(pid))).toEqual([0]);
  });
});

describe("during an outage nothing is answered, and afterwards it is confirmed:", () => {
  it.for([
    ["teledata", () => teledata],
    ["NATS", () => scene.servers.handles.nats],
    ["PostgreSQL", () => scene.servers.handles.postgres],
  ])("%s", async ([name, findPart]) => {
    const [{ id, party }, quitter] = [await scene.terminal(), await scene.terminal()];
    const [relay, newcomer, oid] = [await scene.connect(), await scene.connect(), scene.newId()];
    await relay.deliver({ oid: id }, point(0));
    const needsAuth = name !== "teledata";
    await findPart().stop();

    const { pid } = party.send({}, point(1));
    // The record for an unknown service has its status at once, and must not bring on a RESPONSE.
    relay.socket.write(
      wire.packet(
        { pid: 500 },
        wire.record({ rn: 1, oid, service: 99 }),
        wire.record({ rn: 2, oid }, point(1)),
      ),
    );
    const login = newcomer.send(AUTH, wire.termIdentity({ tid: scene.newId() }));
    await Promise.all([expectSilence(party, pid), expectSilence(relay, 500)]);
    if (needsAuth) expect(newcomer.received).toEqual([]);
    expect(await dispatcher.isReady()).toBe(false);
    if (needsAuth) expect([await statusOf("/readyz"), await statusOf("/healthz")]).toEqual([503, 200]);

    // What a closed connection left behind does not pile up.
    const heldBytes = await unansweredBytes();
    quitter.party.send({}, point(1));
    await expect.poll(unansweredBytes).toBeGreaterThan(heldBytes);
    quitter.party.socket.resetAndDestroy();
    await expect.poll(unansweredBytes).toBe(heldBytes);

    await findPart().start();
    expect(statusesOf(await party.responseTo(pid))).toEqual([0]);
    expect(statusesOf(await relay.responseTo(500))).toEqual([150, 0]);
    expect(statusesOf(await newcomer.responseTo(login.pid))).toEqual([0]);
    await expect.poll(() => scene.track(id)).toEqual([0, 1]);
    expect(await scene.track(oid)).toEqual([1]);
    expect(await unansweredBytes()).toBe(0);
  });
});

describe("who is online", () => {
  it("follows logins and closes", async () => {
    const { id, party } = await scene.terminal();
    await expect.poll(() => isOnline(id)).toBe(true);
    party.close();
    await expect.poll(() => isOnline(id)).toBe(false);
  });

  it("is put right after Redis is killed, and terminals notice nothing", async () => {
    const [stays, leaves] = [await scene.terminal(), await scene.terminal()];
    await scene.servers.handles.redis.kill();
    leaves.party.close();
    const comes = await scene.terminal();
    expect(await comes.party.deliver({}, point(1))).toEqual([0]);
    expect(await dispatcher.isReady()).toBe(true);
    expect(await scene.unit(stays.id)).toMatchObject({ id: String(stays.id) });

    await scene.servers.handles.redis.start();
    await expect
      .poll(() => Promise.all([stays, leaves, comes].map(({ id }) => isOnline(id))))
      .toEqual([true, false, true]);
  });

  it("is one connection a unit, also across dispatchers", async () => {
    const { egts } = await pickPorts(Object.values(scene.node.ports));
    await scene.node.serve(["dispatcher"], { config: { listen: { egts: `127.0.0.1:${egts}` } } });
    const first = await scene.terminal();
    const second = await scene.connect(egts);
    await second.logIn(wire.termIdentity({ tid: first.id }));
    await first.party.closed;

    expect(await second.deliver({}, point(1))).toEqual([0]);
    await expect
      .poll(() => scene.unit(first.id))
      .toMatchObject({
        connection: { remoteAddress: `127.0.0.1:${second.socket.localPort}` },
      });
  });
});

describe("the logs of an outage", () => {
  it("have none of the servers' passwords", () => {
    const output = [scene.node, teledata, dispatcher].map((member) => member.output).join("\n");
    const passwords = Object.values(scene.servers.urls).map((url) => new URL(url).password);
    for (const password of passwords.filter(Boolean)) expect(output).not.toContain(password);
  });
});

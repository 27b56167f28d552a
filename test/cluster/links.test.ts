import {
  type NodeProcess,
  Party,
  pickPorts,
  startNode,
  startServers,
  type TestNode,
  type TestServers,
  wire,
} from "@apnk/testkit";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import {
  AUTH,
  admit,
  at,
  caller,
  configure,
  feedOf,
  fix,
  isFor,
  listen,
  peerOf,
  report,
  secondsGot,
  TELEDATA,
} from "../federation/scene.ts";

// One node: a process with api and auth, and two more that each have a dispatcher and teledata.

let servers: TestServers;
let node: TestNode;
let members: { port: number; process?: NodeProcess }[];

beforeAll(async () => {
  servers = await startServers();
  node = await startNode({ servers, roles: ["api", "auth"] });
  const ports = await pickPorts(Object.values(node.ports));
  members = [{ port: ports.egts }, { port: ports.http }];
  // They share the config file, so that a reload reaches both; the port comes from the environment.
  await node.rewriteConfig({ listen: { egts: `127.0.0.1:$\{EGTS_PORT:-${node.ports.egts}}` } });
  for (const member of members) {
    member.process = await node.serve(["teledata", "dispatcher"], {
      env: { EGTS_PORT: String(member.port) },
    });
  }
});

afterAll(async () => {
  await node?.close();
  await servers?.stop();
});

async function federate(federation) {
  const reloads = () =>
    members.map(({ process }) => process.logs.filter(({ msg }) => msg === "reloaded the config").length);
  const before = reloads();
  await configure(node, federation);
  await expect.poll(() => reloads().every((count, index) => count > before[index])).toBe(true);
}

async function logIn(member, identity) {
  const party = await Party.connect(member.port);
  onTestFinished(() => party.close());
  expect(await party.logIn(identity)).toBe(0);
  return party;
}

/** Every dispatcher must know of the link, and any of them may be the one that answers. */
async function untilAllSee(...addresses) {
  for (let look = 0; look < 8; look++) {
    for (const address of addresses)
      await expect.poll(async () => (await peerOf(node, address)).links).toHaveLength(1);
  }
}

it("passes a packet in transit, and its answer, between links on different dispatchers", async () => {
  await federate({ peers: [caller(10), caller(11, { allow: ["data"] })] });
  const sender = await logIn(members[0], wire.dispatcherIdentity(10));
  const addressee = await logIn(members[1], wire.dispatcherIdentity(11));
  await untilAllSee(10, 11);

  const sent = sender.send({ oid: 7, route: { pra: 10, rca: 11, ttl: 5 } }, fix(1));

  const passed = await addressee.next(isFor(TELEDATA));
  expect(passed.route).toEqual({ pra: 10, rca: 11, ttl: 4 });
  expect(passed.bytes.subarray(16)).toEqual(sent.bytes.subarray(16));
  expect(await sender.responseTo(sent.pid)).toMatchObject({
    route: { pra: 11, rca: 10 },
    confirmations: [{ rn: sent.rns[0], status: 0 }],
  });
});

it("asks a visitor's home and feeds it over another dispatcher's link, with the answers on a third way", async () => {
  await federate({ peers: [caller(20), caller(21)], routes: [{ to: 22, via: [20, 21] }] });
  const wayOut = await logIn(members[1], wire.dispatcherIdentity(20));
  const wayBack = await logIn(members[0], wire.dispatcherIdentity(21));
  await untilAllSee(20, 21);
  const route = { pra: 22, rca: 1, ttl: 5 };
  wayOut.onPacket = (packet) => {
    (packet.route ? wayBack : wayOut).confirm(packet);
    if (!isFor(AUTH)(packet)) return;
    const [{ oid, evid }] = packet.records;
    wayBack.send({ service: AUTH, oid, evid, route }, wire.subrecord(9, wire.uint(1, oid === 501 ? 0 : 151)));
  };

  for (const [second, member] of members.entries()) {
    const stranger = await Party.connect(member.port);
    expect(await stranger.logIn(wire.termIdentity({ tid: 502 + member.port, hdid: 22 }))).toBe(151);
    await report(await logIn(member, wire.termIdentity({ tid: 501, hdid: 22 })), second);
  }

  await expect.poll(() => feedOf(node, "home-22")).toMatchObject({ delivered: 2, backlog: 0, lastError: "" });
  expect(secondsGot(wayOut)).toEqual([0, 1]);
});

it("dials and feeds from one process at a time, through a freeze and a kill of the owner", async () => {
  const platform = await listen((party) => admit(party));
  const open = () => platform.parties.filter(({ isClosed }) => !isClosed);
  const got = () => [...new Set(platform.parties.flatMap(secondsGot))];
  const dials = ({ process }) =>
    process.logs.filter(({ peer, msg }) => peer === 30 && msg === "link is up").length;
  await federate({
    peers: [{ address: 30, kind: "platform", connect: at(platform.port) }],
    feeds: [{ name: "out", to: 30 }],
  });
  await report(await logIn(members[0], wire.termIdentity({ tid: 601 })), 1);
  await expect.poll(got).toEqual([1]);
  expect(platform.parties).toHaveLength(1);
  const [owner, other] = dials(members[0]) === 1 ? members : members.toReversed();
  const terminal = await logIn(other, wire.termIdentity({ tid: 601 }));

  owner.process.signal("SIGSTOP");
  await expect.poll(() => dials(other)).toBe(1);
  owner.process.signal("SIGCONT");
  await expect.poll(open).toEqual([platform.parties[1]]);
  await report(terminal, 2);
  await expect.poll(got).toEqual([1, 2]);

  await other.process.kill();
  await report(await logIn(owner, wire.termIdentity({ tid: 601 })), 3);

  await expect.poll(got).toEqual([1, 2, 3]);
  expect(dials(owner)).toBe(2);
});

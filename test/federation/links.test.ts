import { type TestNode, wire } from "@apnk/testkit";
import { beforeEach, describe, expect, it } from "vitest";
import {
  AUTH,
  admit,
  at,
  caller,
  caughtUp,
  configure,
  connect,
  feedOf,
  fix,
  isFor,
  isKeepAlive,
  joinAs,
  listen,
  peerOf,
  report,
  secondsGot,
  shareNodes,
  TELEDATA,
  terminalAt,
  trackOf,
  untilDown,
  untilLinked,
  untilQuiet,
} from "./scene.ts";

const link = { responseTimeoutSeconds: 0.3, resendAttempts: 2, reconnectSeconds: 0.5, keepAliveSeconds: 0.1 };

let node: TestNode;

shareNodes(
  1,
  () => ({ config: { link } }),
  ({ nodes }) => {
    [node] = nodes;
  },
);

beforeEach(() => configure(node));

describe("the timers of a link that this node dials", () => {
  it("resend a packet TL_RESEND_ATTEMPTS times, hang up, and dial again after TL_RECONNECT_TO", async () => {
    const dialledAtMs = [];
    const server = await listen((party) => {
      const isFirst = dialledAtMs.push(performance.now()) === 1;
      admit(party, (packet) => isFirst || party.confirm(packet));
    });
    const peers = [{ address: 2, kind: "platform", connect: at(server.port) }];
    await configure(node, { peers, feeds: [{ name: "deaf", to: 2 }] });
    await untilLinked(node);
    const beforeMs = performance.now();
    await report(await terminalAt(node, { tid: 101 }), 1);
    await untilQuiet(node);

    const [deaf, second] = server.parties;
    const copies = deaf.received.filter(isFor(TELEDATA)).map(({ bytes }) => bytes);
    expect(copies).toEqual([copies[0], copies[0], copies[0]]);
    expect(deaf.isClosed).toBe(true);
    expect(secondsGot(second)).toContain(1);
    // A busy machine only makes this longer.
    expect(dialledAtMs[1] - beforeMs).toBeGreaterThanOrEqual(3 * 300 + 500);
    expect((await feedOf(node, "deaf")).lastError).not.toBe("");
  });

  it("give up on a login that is never answered", async () => {
    const server = await listen((party) => {
      party.onPacket = () => {};
    });
    await configure(node, { peers: [{ address: 2, connect: at(server.port) }] });
    await expect
      .poll(async () => (await peerOf(node, 2)).lastError)
      .toBe("it did not answer a packet or its resends");
    await server.parties[0].closed;
    expect(server.parties[0].received.filter(isFor(AUTH))).toHaveLength(3);
  });

  it("send keep-alives, and hang up on a peer that stops answering them", async () => {
    const server = await listen(admit);
    await configure(node, { peers: [{ address: 2, connect: at(server.port) }] });
    await expect.poll(() => server.parties[0]?.received.filter(isKeepAlive).length).toBeGreaterThan(2);
    expect((await peerOf(node, 2)).links[0].roundTripMs).toBeGreaterThan(0);

    server.parties[0].onPacket = () => {};
    await expect.poll(() => server.parties.length).toBeGreaterThan(1);
    expect((await peerOf(node, 2)).lastError).toBe("it did not answer a packet or its resends");
  });

  it("keep a link to a node that answers keep-alives but not data, as when its storage is down", async () => {
    const server = await listen((party) => admit(party, () => {}));
    await configure(node, {
      peers: [{ address: 2, connect: at(server.port) }],
      feeds: [{ name: "held", to: 2 }],
    });
    await untilLinked(node);
    await report(await terminalAt(node, { tid: 102 }), 1);
    await expect.poll(async () => (await feedOf(node, "held")).lastError).toContain("EGTS_PC_NO_ACK");
    expect(server.parties.map(({ isClosed }) => isClosed)).toEqual([false]);
  });
});

describe("a reload", () => {
  it("adds and removes peers, routes and feeds, and drops neither terminals nor unchanged peers", async () => {
    await configure(node, { peers: [caller(2), caller(3)] });
    const terminal = await terminalAt(node, { tid: 103 });
    const [kept, removed] = [await joinAs(node, 2), await joinAs(node, 3)];
    await report(terminal, 1);

    await node.rewriteConfig({
      peers: [caller(2, { allow: ["data"] })],
      routes: [{ to: 9, via: [2] }],
      feeds: [{ name: "added", to: 9 }],
      limits: { homeFeeds: 5 },
    });
    expect((await node.cli("reload")).stdout).toBe(
      "Applied: peers, routes, feeds.\nChanged, and applied only by a restart: limits.\n",
    );
    await node.rewriteConfig({ limits: undefined });
    await removed.closed;
    await report(terminal, 2);
    await untilQuiet(node);
    expect(new Set(secondsGot(kept))).toEqual(new Set([2]));
    const transit = kept.send({ route: { pra: 2, rca: 8, ttl: 5 } }, fix(1));
    expect((await kept.responseTo(transit.pid)).result).toBe(142);
  });

  it("ends the link of a peer whose password has changed, on SIGHUP too", async () => {
    await configure(node, { peers: [caller(2)] });
    await joinAs(node, 2);
    await node.rewriteConfig({ peers: [caller(2, { password: "new" })] });
    node.signal("SIGHUP");
    await untilDown(node, 2);
    expect((await peerOf(node, 2)).lastError).toBe("the peer's settings changed");
  });

  it("makes a platform that has become a peer connect again, to get a peer's rights", async () => {
    const [byDid, other] = [await joinAs(node, 2), await joinAs(node, 3)];
    const byAddress = await connect(node, "127.0.0.2");
    expect(await byAddress.deliver({ oid: 104 }, fix(1))).toEqual([0]);
    const terminal = await connect(node, "127.0.0.2");
    expect(await terminal.logIn(wire.termIdentity({ tid: 105 }))).toBe(0);

    await configure(node, { peers: [caller(2), caller(4, { login: false, from: "127.0.0.2" })] });
    await expect.poll(() => [byDid.isClosed, byAddress.isClosed]).toEqual([true, true]);
    await Promise.all([other, terminal].map(caughtUp));
  });

  it("changes nothing when the file has a fault, and names it", async () => {
    await configure(node, { peers: [caller(2)] });
    const peer = await joinAs(node, 2);
    await node.rewriteConfig({ peers: [], routes: [{ to: 9, via: [7] }] });
    const { code, stderr } = await node.cli("reload");
    expect(code).toBe(1);
    expect(stderr).toContain("routes[0].via names 7, which is not among the peers");
    expect(await peer.deliver({ oid: 106 }, fix(1))).toEqual([0]);
    expect(await trackOf(node, 106)).toEqual([1]);
  });
});

describe("apnk peers and apnk route", () => {
  it("show each link's state, and why a packet has nowhere to go", async () => {
    const refuser = await listen((party) => {
      party.onPacket = (packet) => party.confirm(packet, () => 151);
    });
    await configure(node, {
      peers: [caller(2), caller(3), { address: 4, kind: "platform", connect: at(refuser.port) }],
      routes: [{ to: 9, via: [3] }],
    });
    await joinAs(node, 2);
    await expect.poll(async () => (await peerOf(node, 4)).lastError).toContain("refused");

    const [peers, down, unknown, wrong] = await Promise.all([
      node.cli("peers"),
      node.cli("route", "9"),
      node.cli("route", "8", "--json"),
      node.cli("route", "nine"),
    ]);
    expect(peers.stdout).toMatch(/^2 +node +up +from 127\.0\.0\.1:\d+ .* 0\/0\/0\/0 +data, transit/m);
    expect(peers.stdout).toMatch(/^3 +node +waiting /m);
    expect(peers.stdout).toMatch(/^4 +platform .* it refused this node's login \(EGTS_PC_AUTH_DENIED\)$/m);
    expect(peers.stdout).toMatch(/^ROUTE TO +VIA\n9 +3$/m);
    expect(down).toMatchObject({
      code: 1,
      stdout:
        "9 has a route: peer 3. The link to 3 is down. A packet is refused with 141, EGTS_PC_ROUTE_CLOSED.\n",
    });
    expect(JSON.parse(unknown.stdout)).toMatchObject({ resultCode: 140, hops: [] });
    expect(wrong).toMatchObject({ code: 1, stderr: "An address is 0 to 65535.\n" });

    const metrics = await node.metrics();
    expect(["2", "3"].map((peer) => metrics.sum("apnk_peer_up", { peer }))).toEqual([1, 0]);
  });
});

import { describe, expect, it } from "vitest";
import { parseConfig } from "../parse.ts";
import { planReload } from "../reload.ts";
import { planFeeds, planHomeFeed } from "./feed-plans.ts";
import { findPath } from "./paths.ts";

const read = (values: object) => parseConfig(JSON.stringify(values), "apnk.yaml", {});
const caller = (address: number, rest = {}) => ({ address, password: "secret", ...rest });
const dialled = (address: number, rest = {}) => ({ address, connect: `127.0.0.1:463${address}`, ...rest });
const ACKN = dialled(9, { kind: "platform" });

describe("a config is refused", () => {
  it.each([
    [
      "peers[0].connect is not allowed: a star-centre never dials",
      { topology: "star-centre", peers: [dialled(2)] },
    ],
    ["topology star-edge needs exactly one node", { topology: "star-edge", peers: [caller(2), ACKN] }],
    ["topology star-edge needs exactly one node", { topology: "star-edge", peers: [dialled(2), dialled(3)] }],
    ["topology master needs exactly one node", { topology: "master", peers: [caller(2), caller(3)] }],
    ["topology slave needs exactly one node", { topology: "slave", peers: [ACKN] }],
    [
      "feeds[0].to is a node, but a master passes data to its one partner alone",
      { topology: "master", peers: [caller(2)], routes: [{ to: 3, via: 2 }], feeds: [{ name: "on", to: 3 }] },
    ],
    [
      "replication is set on the star-centre or the master",
      { topology: "slave", replication: "two-way", peers: [dialled(2)] },
    ],
    ["peers[0].address is this node's own", { peers: [caller(1)] }],
    ["peers[1].address is the address of an earlier peer", { peers: [caller(2), caller(2)] }],
    ["peers[1].did is the DID of an earlier peer", { peers: [caller(2), caller(3, { did: 2 })] }],
    ["peers[0].from or password is required", { peers: [{ address: 2 }] }],
    ["peers[0].password cannot be checked with login: false", { peers: [caller(2, { login: false })] }],
    ["peers[0].password must be at most 32", { peers: [caller(2, { password: "x".repeat(33) })] }],
    ["peers[0].allow has transit, but a platform", { peers: [{ ...ACKN, allow: ["transit"] }] }],
    ["peers[0].tls needs both cert and key", { peers: [dialled(2, { tls: { cert: "a.pem" } })] }],
    ["routes[0].to is this node's own", { peers: [caller(2)], routes: [{ to: 1, via: 2 }] }],
    ["routes[1].to already has a route", { peers: [caller(2)], routes: Array(2).fill({ to: 3, via: 2 }) }],
    ["routes[0].to is a platform", { peers: [caller(2), ACKN], routes: [{ to: 9, via: 2 }] }],
    ["routes[0].via names 4, which is not among the peers", { routes: [{ to: 3, via: 4 }] }],
    ["routes[0].via names 9, a platform", { peers: [ACKN], routes: [{ to: 3, via: 9 }] }],
    ["routes[0].via names a peer twice", { peers: [caller(2)], routes: [{ to: 3, via: [2, 2] }] }],
    ["feeds[0].to is not a peer, and has no route", { feeds: [{ name: "a", to: 3 }] }],
    [
      "feeds[0].to is a peer whose allow lacks data",
      { peers: [caller(2, { allow: [] })], feeds: [{ name: "a", to: 2 }] },
    ],
    ["feeds[0].name is kept for", { peers: [ACKN], feeds: [{ name: "home-9", to: 9 }] }],
    [
      "feeds[1].name is the name of an earlier",
      { peers: [ACKN], feeds: Array(2).fill({ name: "a", to: 9 }) },
    ],
    [
      "feeds[0].oids gives two units the same OID",
      { peers: [ACKN], feeds: [{ name: "a", to: 9, oids: { 5: 7, 6: 7 } }] },
    ],
  ])("with: %s", (message, values) => {
    expect(() => read(values)).toThrow(message);
  });

  it.each(["star-centre", "master", "slave"])("but a %s may dial and feed a platform", (topology) => {
    const config = read({ topology, peers: [caller(2), ACKN], feeds: [{ name: "ackn", to: 9 }] });
    expect(planFeeds(config).at(-1)).toMatchObject({ name: "ackn", to: 9 });
  });
});

describe("a topology's feeds", () => {
  const two = [caller(2), caller(3)];

  it.each([
    ["none", "one-way", two, []],
    ["star-centre", "one-way", two, []],
    ["star-centre", "two-way", two, ["2 but not from 2", "3 but not from 3"]],
    ["star-edge", "one-way", [dialled(2), caller(3)], ["2 but not from 2"]],
    ["master", "one-way", [caller(2)], []],
    ["master", "two-way", [caller(2)], ["2 only from 9"]],
    ["slave", "one-way", [dialled(2)], ["2 only from 9"]],
    ["peers", "one-way", two, ["2 but not from 2,3", "3 but not from 2,3"]],
    ["distributed-peers", "one-way", two, ["2 but not from 2", "3 but not from 3"]],
  ])("of %s, %s, go to nodes that are allowed data", (topology, replication, nodes, expected) => {
    const peers = [...nodes, ACKN, caller(8, { allow: ["transit"] })];
    const feeds = planFeeds(read({ topology, replication, peers })).map(({ to, onlyFrom, exceptFrom }) =>
      onlyFrom ? `${to} only from ${onlyFrom}` : `${to} but not from ${exceptFrom}`,
    );
    expect(feeds).toEqual(expected);
  });

  it("leave a home feed only to a home that can be reached and is not fed anyway", () => {
    const config = read({ topology: "slave", peers: [dialled(2)], routes: [{ to: 3, via: 2 }] });
    expect([2, 3, 4].map((home) => planHomeFeed(config, home)?.name)).toEqual([
      undefined,
      "home-3",
      undefined,
    ]);
  });
});

describe("the path to an address", () => {
  const routes = [
    { to: 3, via: [2] },
    { to: 4, via: [2, 4] },
    { to: 7, via: [3, 2] },
    { to: "default", via: [4] },
  ];
  const config = read({ peers: [2, 3, 4].map((address) => caller(address)), routes });

  it.each([
    [1, "nothing", []],
    [2, "peer", [2]],
    [3, "route", [3, 2]],
    [4, "route", [2, 4]],
    [7, "route", [3, 2]],
    [8, "default", [4]],
  ])("%i is by %s", (address, by, hops) => {
    expect(findPath(config, address)).toEqual({ by, hops });
  });
});

describe("a reload", () => {
  it("takes the federation's keys and leaves the others as they run", () => {
    const { config, ...keys } = planReload(read({}), read({ peers: [caller(2)], link: { ttl: 3 } }));
    expect(keys).toEqual({ applied: ["peers"], needRestart: ["link"] });
    expect(config).toEqual(read({ peers: [caller(2)] }));
  });

  it("notices a section that was added or taken out", () => {
    const withSms = read({ sms: { connect: "127.0.0.1:2775", systemId: "apnk", password: "secret" } });
    expect(planReload(read({}), withSms).needRestart).toEqual(["sms"]);
    expect(planReload(withSms, read({})).needRestart).toEqual(["sms"]);
  });

  it("is refused when the address has changed", () => {
    expect(() => planReload(read({}), read({ address: 2 }))).toThrow("nothing was reloaded");
  });
});

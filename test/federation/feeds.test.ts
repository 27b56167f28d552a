import type { Party, TestNode } from "@apnk/testkit";
import { describe, expect, it } from "vitest";
import {
  caller,
  configure,
  feedOf,
  fix,
  fixesIn,
  isFor,
  joinAs,
  PANIC,
  range,
  report,
  secondsGot,
  shareNodes,
  TELEDATA,
  terminalAt,
  timeAt,
  untilDown,
  untilQuiet,
} from "./scene.ts";

let node: TestNode;

shareNodes(
  1,
  () => ({}),
  ({ nodes }) => {
    [node] = nodes;
  },
);

/** One feed to node 2, which has yet to dial in. */
async function feedTo2(name: string, settings: object = {}) {
  await configure(node);
  await configure(node, {
    peers: [2, 3, 4].map((address) => caller(address)),
    feeds: [{ name, to: 2, ...settings }],
  });
}

const act = (name: string, action: string, body?: object) =>
  node.api("POST", `/api/v1/feeds/${name}/${action}`, body);
const oidsGot = (party: Party) =>
  fixesIn(party.received)
    .map(({ oid }) => oid)
    .sort();

describe("a feed", () => {
  it("routes records from this node to the destination, alarms at the highest priority", async () => {
    await feedTo2("plain");
    const peer = await joinAs(node, 2);
    await (await terminalAt(node, { tid: 101 })).deliver({ priority: 3 }, fix(1), fix(2, { source: PANIC }));
    await untilQuiet(node);
    expect(fixesIn(peer.received).sort((a, b) => a.second - b.second)).toEqual([
      { oid: 101, second: 1, priority: 2 },
      { oid: 101, second: 2, priority: 0 },
    ]);
    expect((await peer.next(isFor(TELEDATA))).route).toEqual({ pra: 1, rca: 2, ttl: 16 });
  });

  it("sends an alarm while the one before is unconfirmed, and still owes that one", async () => {
    await feedTo2("urgent");
    const peer = await joinAs(node, 2);
    peer.onPacket = (packet) => fixesIn([packet])[0]?.second === 1 || peer.confirm(packet);
    const terminal = await terminalAt(node, { tid: 108 });
    await terminal.deliver({}, fix(1, { source: PANIC }));
    await peer.next(isFor(TELEDATA));
    await terminal.deliver({}, fix(2, { source: PANIC }));
    await expect
      .poll(() => feedOf(node, "urgent"))
      .toMatchObject({ delivered: 1, lagSeconds: expect.toSatisfy(Boolean) });

    peer.close();
    const again = await joinAs(node, 2);
    await untilQuiet(node);
    expect(secondsGot(again)).toEqual([1]);
  });

  it("owes what was not confirmed after a crash, repeats nothing after a clean stop, and stays paused", async () => {
    await feedTo2("durable");
    const silent = await joinAs(node, 2);
    silent.onPacket = () => {};
    await report(await terminalAt(node, { tid: 102 }), 1, 2);
    await silent.next(isFor(TELEDATA));
    await node.kill();
    await node.start();
    const afterCrash = await joinAs(node, 2);
    await untilQuiet(node);
    expect(secondsGot(afterCrash)).toEqual([1, 2]);

    await act("durable", "pause");
    await report(await terminalAt(node, { tid: 102 }), 3);
    await node.stop();
    await node.start();
    const afterStop = await joinAs(node, 2);
    expect(await feedOf(node, "durable")).toMatchObject({ paused: true, backlog: 1, delivered: 2 });
    await act("durable", "resume");
    await untilQuiet(node);
    expect(secondsGot(afterStop)).toEqual([3]);
  });

  it("takes no confirmation from a peer that is not its destination", async () => {
    await feedTo2("guarded");
    const [peer, bystander] = [await joinAs(node, 2), await joinAs(node, 3)];
    peer.onPacket = () => {};
    await report(await terminalAt(node, { tid: 103 }), 1);
    const packet = await peer.next(isFor(TELEDATA));
    bystander.confirm(packet);
    bystander.confirm({ ...packet, route: { ...packet.route, rca: 3 } });
    await bystander.deliver({});
    peer.confirm(packet, () => 151);
    await expect.poll(() => feedOf(node, "guarded")).toMatchObject({ delivered: 0, setAside: 1 });
  });

  it("after an outage sends alarms and live data ahead of the backlog", async () => {
    await feedTo2("outage");
    const terminal = await terminalAt(node, { tid: 104 });
    await report(terminal, 0);
    await expect.poll(() => feedOf(node, "outage")).toMatchObject({ failing: true });
    await report(terminal, ...range(1500, 1));
    await report(terminal, ...range(1500, 1501));
    await terminal.deliver({}, fix(4000, { source: PANIC }));

    // The destination takes the backlog slowly: a packet of it for each look at what has come.
    const peer = await joinAs(node, 2);
    const held = [];
    peer.onPacket = (packet) => (packet.priority === 3 ? held.push(packet) : peer.confirm(packet));
    await expect.poll(() => secondsGot(peer)).toEqual(expect.arrayContaining([1, 4000]));
    await report(terminal, 5000);
    const afterOneMore = () => {
      if (held.length > 0) peer.confirm(held.shift());
      return secondsGot(peer);
    };
    await expect.poll(afterOneMore, { interval: 100 }).toContain(5000);
    expect(secondsGot(peer)).not.toContain(3000);

    peer.onPacket = (packet) => peer.confirm(packet);
    for (const packet of held) peer.confirm(packet);
    await untilQuiet(node);
    const priorities = new Map(fixesIn(peer.received).map(({ second, priority }) => [second, priority]));
    expect(priorities.size).toBe(3003);
    expect([4000, 5000, 3000].map((second) => priorities.get(second))).toEqual([0, 2, 3]);
  });

  it("shows its backlog, lag and last error in the tool and the metrics", async () => {
    await feedTo2("stuck");
    await untilDown(node, 2);
    await report(await terminalAt(node, { tid: 105 }), 1, 2, 3);
    await expect.poll(() => feedOf(node, "stuck")).toMatchObject({ failing: true });
    expect((await node.cli("feeds")).stdout).toMatch(
      /^stuck +2 +failing +3 +\d+ s +0 +0 .*: a link on the way to it is down \(EGTS_PC_ROUTE_CLOSED\)$/m,
    );

    const read = async () => {
      const metrics = await node.metrics();
      const names = [
        "backlog_records",
        "failing",
        "delivered_records_total",
        "lag_seconds",
        "last_error_time_seconds",
      ];
      return names.map((name) => metrics.sum(`apnk_feed_${name}`, { feed: "stuck" }));
    };
    const positive = expect.toSatisfy((value) => value > 0);
    expect(await read()).toEqual([3, 1, 0, positive, positive]);
    await joinAs(node, 2);
    await expect.poll(read).toEqual([0, 0, 3, 0, positive]);
  });

  it("sets aside a record that is refused for good, and goes on", async () => {
    await feedTo2("picky");
    const peer = await joinAs(node, 2);
    peer.onPacket = (packet) =>
      peer.confirm(packet, (index) => (packet.records[index].oid === 106 ? 153 : 0));
    await report(await terminalAt(node, { tid: 106 }), 1);
    await report(await terminalAt(node, { tid: 107 }), 2);
    await untilQuiet(node);
    expect(await feedOf(node, "picky")).toMatchObject({ delivered: 1, setAside: 1, failing: false });
    expect((await node.metrics()).sum("apnk_feed_set_aside_records", { feed: "picky" })).toBe(1);

    const { stdout } = await node.cli("feeds", "set-aside", "picky");
    expect(stdout).toMatch(
      new RegExp(`^106 +${timeAt(1).replace(".000", "")} .* 153 EGTS_PC_ID_NFOUND$`, "m"),
    );
    const cleared = await node.cli("feeds", "set-aside", "picky", "--clear", "--json");
    expect(JSON.parse(cleared.stdout)).toMatchObject({ name: "picky", setAside: 0 });
  });
});

describe("a feed's filters", () => {
  it("pass the named units and the units of the named groups, under the OIDs given", async () => {
    expect((await node.cli("units", "register", "202", "--group", "buses")).stdout).toMatch(
      /^Group +buses$/m,
    );
    await feedTo2("chosen", { units: [201], groups: ["buses"], oids: { 202: 902 } });
    const peer = await joinAs(node, 2);
    for (const tid of [201, 202, 203]) await report(await terminalAt(node, { tid }), 1);
    await untilQuiet(node);
    expect(oidsGot(peer)).toEqual([201, 902]);

    await node.api("PUT", "/api/v1/units/203", { group: "buses" });
    await report(await terminalAt(node, { tid: 203 }), 2);
    await untilQuiet(node);
    expect(oidsGot(peer)).toEqual([201, 203, 902]);
  });

  it.each([
    ["by home", 210, { homes: [3, 9] }, [211, 213]],
    ["by this node as home", 220, { homes: [1] }, [220]],
    ["first-hand records", 230, { source: "first-hand" }, [230, 231]],
  ])("choose %s", async (_, first, filter, expected) => {
    await feedTo2(`from-${first}`, filter);
    const peer = await joinAs(node, 2);
    await report(await terminalAt(node, { tid: first }), 1);
    await report(await terminalAt(node, { tid: first + 1, hdid: 9 }), 1);
    await peer.deliver({ oid: first + 2 }, fix(1));
    for (const address of [3, 4])
      await (await joinAs(node, address)).deliver({ oid: first + address }, fix(1));
    await untilQuiet(node);
    expect(oidsGot(peer)).toEqual(expected);
  });
});

describe("a resend", () => {
  it("sends a period from before the feed, through its filter, at the lowest priority", async () => {
    await configure(node);
    await report(await terminalAt(node, { tid: 301 }), 9000, 9001, 9002, 9003);
    await report(await terminalAt(node, { tid: 302 }), 9001);
    await feedTo2("history", { units: [301] });
    const peer = await joinAs(node, 2);

    const { code, stdout } = await node.cli(
      "feeds",
      "resend",
      "history",
      "--from",
      timeAt(9001),
      "--to",
      timeAt(9002),
      "--wait",
    );
    expect(code).toBe(0);
    expect(stdout).toMatch(
      /^Resend \d+ of history, from .* is done: 3 of 3 records examined, 2 delivered\.$/m,
    );
    expect(fixesIn(peer.received)).toEqual([9001, 9002].map((second) => ({ oid: 301, second, priority: 3 })));
  });

  it("waits while its feed is paused, and sends nothing once it is cancelled", async () => {
    await feedTo2("undone");
    const peer = await joinAs(node, 2);
    expect((await node.cli("feeds", "pause", "undone")).stdout).toMatch(/^undone +2 +paused /m);
    const terminal = await terminalAt(node, { tid: 303 });
    await report(terminal, 9100);
    const { id } = (await act("undone", "resends", { from: timeAt(9100), to: timeAt(9100) })).body;

    expect((await node.cli("feeds", "cancel", "undone", String(id))).stdout).toContain("is cancelled");
    expect(secondsGot(peer)).toEqual([]);
    expect((await node.cli("feeds", "resume", "undone")).stdout).toMatch(/^undone +2 +running /m);
    await untilQuiet(node);
    expect(secondsGot(peer)).toEqual([9100]);
  });

  it("that is cancelled while its destination is down sends nothing when it is back", async () => {
    await configure(node);
    await report(await terminalAt(node, { tid: 304 }), 9200, 9300);
    await feedTo2("late");
    const resend = async (second) =>
      (await act("late", "resends", { from: timeAt(second), to: timeAt(second) })).body;
    const { id } = await resend(9200);
    await expect.poll(() => feedOf(node, "late")).toMatchObject({ failing: true });
    await node.api("DELETE", `/api/v1/feeds/late/resends/${id}`);
    await resend(9300);

    const peer = await joinAs(node, 2);
    await expect.poll(() => secondsGot(peer)).toContain(9300);
    expect(secondsGot(peer)).toEqual([9300]);
  });

  it("is refused for an unknown feed, with the names of those there are", async () => {
    await feedTo2("known");
    const { code, stderr } = await node.cli("feeds", "resend", "unknown", "--from", "1h");
    expect([code, stderr]).toEqual([1, 'There is no feed "unknown"; this node has: known.\n']);
  });
});

import { spawn } from "node:child_process";
import { setImmediate as nextTurn } from "node:timers/promises";
import { APNK, listenForParties, Party, pickPorts, type TestNode, wire } from "@apnk/testkit";
import { describe, expect, onTestFinished, test } from "vitest";
import { shareNode } from "../api/shared-node.ts";
import { connectTerminal, START, store, track, tryLogin } from "../api/traffic.ts";
import { disconnectsOf, watch } from "./watch.ts";

const PASSWORD = "hunter2secret";
const AUTH = 1;

let node: TestNode;

const peers = [{ address: 7, kind: "platform", password: PASSWORD, allow: ["data"] }];
shareNode({ peers }, (started) => {
  node = started;
});

function expectNoPassword(...shown) {
  const text = JSON.stringify(shown);
  for (const part of ["hunter", "secret"]) {
    expect(text).not.toContain(part);
    expect(text).not.toContain(Buffer.from(part).toString("hex"));
  }
}

describe("the log of a unit", () => {
  test("has its packets both ways from before its login, and nobody else's", async () => {
    await node.api("PUT", "/api/v1/units/1", { addAliases: ["1001"] });
    const log = await watch(node, "unitId=1001");
    await store(node, 2, track(1));
    const { terminal } = await connectTerminal(node, { tid: 1 });
    const { bytes, pid } = terminal.send({}, wire.position({ time: START }));
    await terminal.responseTo(pid);
    terminal.close();

    expect((await log.until("CLOSED")).text).toContain("the other side closed it");
    expect(log.entries.slice(0, 3).map(({ kind }) => kind)).toEqual(["CONNECTED", "RECEIVED", "LOGGED_IN"]);
    expect(log.entries[1].text).toContain("TERM_IDENTITY");
    expect(new Set(log.entries.map(({ unitId }) => unitId))).toEqual(new Set(["1"]));
    expect(log.entries.find(({ hex }) => hex === bytes.toString("hex")).text).toContain("55.75");
    const sent = log.entries.filter(({ kind }) => kind === "SENT");
    expect(sent).toHaveLength(terminal.received.length);
  });

  test("tells of a wrong password without showing it, also when it comes a byte at a time", async () => {
    await node.api("PUT", "/api/v1/units/3", { password: "another" });
    const log = await watch(node, "unitId=3");
    const terminal = await Party.connect(node.ports.egts);
    terminal.send({ service: AUTH }, wire.termIdentity({ tid: 3 }));
    await terminal.nextAuthStep();
    for (const byte of wire.packet(
      { pid: 9 },
      wire.record({ rn: 9, service: AUTH }, wire.authInfo("bus", PASSWORD)),
    )) {
      terminal.socket.write(Buffer.of(byte));
      await nextTurn();
    }
    expect((await log.until("CLOSED")).text).toContain("WRONG_PASSWORD");
    expect(log.entries.find(({ text }) => text.includes("AUTH_INFO")).hex).toMatch(/62757300\*{32}$/);
    expectNoPassword(log.entries);
  });

  test("says why a packet is refused, before the answer to it", async () => {
    const { terminal } = await connectTerminal(node, { tid: 4 });
    const log = await watch(node, "unitId=4");
    const packet = wire.packet(
      { pid: 9 },
      wire.record({ rn: 9, service: AUTH }, wire.authInfo("bus", PASSWORD)),
    );
    packet[packet.length - 1] ^= 1;
    await terminal.exchange(packet);
    terminal.socket.end(packet.subarray(0, -3));

    expect((await log.until("PROBLEM")).text).toMatch(/DATACRC_ERROR.*checksum is wrong$/);
    expect((await log.until("CLOSED")).text).toContain(`${packet.length - 3} bytes were left unread`);
    const packets = log.entries.filter(({ text }) => /DATACRC/.test(text)).map(({ kind }) => kind);
    expect(packets).toEqual(["RECEIVED", "SENT", "PROBLEM"]);
    expectNoPassword(log.entries, await disconnectsOf(node, "unitId=4"));
  });

  test("counts what it drops from a flood, and still tells how the connection ended", async () => {
    const { terminal } = await connectTerminal(node, { tid: 5 });
    await terminal.deliver({}, wire.position({ time: START }));
    const log = await watch(node, "unitId=5");
    terminal.socket.end(Buffer.concat(Array.from({ length: 2000 }, (_, pid) => wire.packet({ pid }))));
    await log.until("CLOSED");
    const shown = log.entries.filter(({ kind }) => kind === "RECEIVED" || kind === "SENT").length;
    const dropped = log.entries.reduce((sum, entry) => sum + entry.dropped, 0);
    expect(dropped).toBeGreaterThan(0);
    expect(shown + dropped).toBe(4000);
  });
});

test("connections that never log in are shown, without what they sent in place of EGTS", async () => {
  const log = await watch(node, "noLogin=true");
  await store(node, 10, track(1));
  const stranger = await Party.connect(node.ports.egts);
  stranger.socket.write(`#L#356307042441013;${PASSWORD}\r\n`);
  expect((await log.until("CLOSED")).text).toContain("Wialon IPS");
  expect(log.entries.filter(({ unitId }) => unitId === "10")).toEqual([]);
  expectNoPassword(log.entries);
});

test("a peer is found by the DID that it tried, with its DSCR masked", async () => {
  const log = await watch(node, "peer=7");
  const platform = await Party.connect(node.ports.egts);
  await platform.logIn(wire.dispatcherIdentity(7, PASSWORD), `${PASSWORD}?`);
  expect((await log.until("CLOSED")).text).toContain("WRONG_PASSWORD");
  expect(log.entries[1].text).toContain("DISPATCHER_IDENTITY");
  expectNoPassword(log.entries);
});

test("the password that this node sends to a peer is masked too", async () => {
  const server = await listenForParties(() => {});
  onTestFinished(() => server.close());
  const log = await watch(node, "peer=8");
  const dialled = { address: 8, kind: "platform", connect: `127.0.0.1:${server.port}`, password: PASSWORD };
  await node.rewriteConfig({ peers: [...node.config.peers, dialled] });
  node.signal("SIGHUP");
  await log.until("SENT");
  await expect.poll(() => server.parties.length).toBe(1);
  server.parties[0].send({ service: AUTH }, wire.subrecord(6, Buffer.of(0)));
  await expect.poll(() => log.entries.some(({ text }) => text.includes("AUTH_INFO"))).toBe(true);
  expectNoPassword(log.entries);
});

test("the last 20 disconnects of a unit are kept though nobody watched", async () => {
  for (let count = 0; count < 21; count++) await tryLogin(node, { tid: 20 });
  const { terminal } = await connectTerminal(node, { tid: 20 });
  terminal.socket.write("GET / HTTP/1.1\r\n");
  await expect.poll(async () => (await disconnectsOf(node, "unitId=20"))[0].reason).toBe("notEgts");
  const disconnects = await disconnectsOf(node, "unitId=20");
  expect(disconnects).toHaveLength(20);
  expect(disconnects[0].connection).toMatchObject({
    unitId: "20",
    loggedIn: true,
    packetsReceived: expect.any(Number),
  });
});

test("connections and logs span dispatchers", async () => {
  const { egts } = await pickPorts();
  const second = await node.serve(["dispatcher"], { config: { listen: { egts: `127.0.0.1:${egts}` } } });
  const log = await watch(node, "address=127.0.0.3");
  for (const [index, port] of [node.ports.egts, egts, egts].entries()) {
    await (await Party.connect(port, "127.0.0.3")).logIn(wire.termIdentity({ tid: 30 + index }));
  }
  await log.until("LOGGED_IN", 3);

  const first = await node.get("/api/v1/connections?address=127.0.0.3&pageSize=2");
  const rest = await node.get(`/api/v1/connections?address=127.0.0.3&pageToken=${first.nextPageToken}`);
  const all = [...first.connections, ...rest.connections];
  expect(all.map(({ unitId }) => unitId).sort()).toEqual(["30", "31", "32"]);

  const one = await watch(node, `connectionId=${all.find(({ unitId }) => unitId === "31").id}`);
  await second.stop();
  expect(await one.until("CLOSED")).toMatchObject({ unitId: "31", text: "the node is stopping" });
  expect((await disconnectsOf(node, "unitId=32"))[0].reason).toBe("stopping");
});

test("a log needs a filter, and only so many can be open", async () => {
  expect((await watch(node, "")).status).toBe(400);
  expect((await watch(node, "address=localhost")).status).toBe(400);
  const logs = [];
  await expect
    .poll(
      async () => {
        logs.push(await watch(node, "unitId=40"));
        return logs.filter(({ status }) => status === 200).length;
      },
      { interval: 1 },
    )
    .toBe(16);
  expect((await watch(node, "unitId=40")).status).toBe(503);
  for (const log of logs) log.leave();
  await expect.poll(async () => (await watch(node, "unitId=40")).status).toBe(200);
});

test("apnk tail recalls the last disconnects, and prints hex beside the fields", async () => {
  await tryLogin(node, { tid: 50 });
  await disconnectsOf(node, "unitId=50");
  const { terminal } = await connectTerminal(node, { tid: 50 });
  const tail = spawn(APNK, ["tail", "50"], { env: { ...process.env, ...node.cliEnv } });
  onTestFinished(() => void tail.kill());
  let output = "";
  for (const stream of [tail.stdout, tail.stderr]) stream.on("data", (chunk) => (output += chunk));
  await expect.poll(() => output).toContain("unit 50  connected");
  await terminal.deliver({}, wire.position({ time: START }));
  await expect.poll(() => output).toMatch(/unit 50 {2}received APPDATA, PID \d+\n {2}01 00 .{41} +priority/);
  expect(output).toContain("the other side closed it");
});

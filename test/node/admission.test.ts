import { wire } from "@apnk/testkit";
import { describe, expect, it } from "vitest";
import { shareScene } from "./stage/scene.ts";
import { AUTH, answersTo, joined, keepAlive, moduleData, point, statusesOf, upTo } from "./stage/traffic.ts";

const PASSWORD = "terminal-secret";
const PEER_PASSWORD = "peer-secret";
const WRONG_PASSWORD = "mistaken-secret";
const BY_USER_NAME = 0xffff_ffff;

const peers = [
  { address: 2, from: ["127.0.0.0/8"] },
  { address: 3, from: ["192.0.2.7"] },
  { address: 4, did: 70_004, password: PEER_PASSWORD },
  { address: 5, user: "depot", password: PEER_PASSWORD },
  { address: 6, from: ["192.0.2.0/24"], password: PEER_PASSWORD },
  { address: 7, from: ["127.0.0.1"], allow: ["transit"] },
  { address: 8, from: ["127.0.0.1"], version: 2 },
];
// With a config and no word on admission, only registered terminals get in.
const scene = shareScene({
  config: {
    terminals: undefined,
    peers,
    ecall: { unverified: { graceSeconds: 0.05 } },
    log: { level: "debug" },
  },
});

const base64 = (text) => Buffer.from(text).toString("base64");
const isOnline = async (id) => (await scene.unit(id)).online;

async function resultOf(identity, password) {
  return (await scene.connect()).logIn(wire.termIdentity(identity), password);
}

async function registered(registration) {
  const tid = scene.newId();
  await scene.register(tid, registration);
  return tid;
}

describe("a terminal that is not registered", () => {
  it("is refused and listed, and gets in once it is approved", async () => {
    const [tid, imei] = [scene.newId(), "350000000000011"];
    const party = await scene.connect();
    expect(await party.logIn(wire.termIdentity({ tid, imei }))).toBe(151);
    await party.closed;
    await resultOf({ tid, imei });

    expect(await scene.refusal(tid)).toMatchObject({
      reason: "REFUSAL_REASON_NOT_REGISTERED",
      platform: false,
      imei,
      attempts: 2,
      remoteAddress: expect.stringMatching(/^127\.0\.0\.1:\d+$/),
    });
    expect((await scene.node.api("GET", `/api/v1/units/${tid}`)).status).toBe(404);

    await scene.register(tid);
    expect(await scene.refusal(tid)).toBeUndefined();
    expect(await resultOf({ tid, imei })).toBe(0);
  });

  it("has none of the data that came with its login stored or confirmed", async () => {
    const tid = scene.newId();
    const party = await scene.connect();
    const data = wire.record({ rn: 2, oid: tid }, point(1));
    const login = wire.packet({ pid: 1 }, wire.record({ rn: 1, ...AUTH }, wire.termIdentity({ tid })), data);
    party.socket.write(joined(login, wire.packet({ pid: 2 }, data)));
    await party.closed;

    expect(party.received.flatMap(statusesOf)).toEqual([0, 151]);
    expect(await scene.track(tid)).toEqual([]);
  });

  it("is refused on a relay's link too, alone, until it is approved", async () => {
    const [known, stranger] = [await registered(), scene.newId()];
    const relay = await scene.connect();
    const packet = wire.packet(
      { pid: 1 },
      ...[stranger, known].map((oid, rn) => wire.record({ rn, oid }, point(1))),
    );

    expect(statusesOf(await relay.exchange(packet))).toEqual([151, 0]);
    expect(await scene.refusal(stranger)).toMatchObject({ reason: "REFUSAL_REASON_NOT_REGISTERED" });
    await scene.register(stranger);
    expect(statusesOf(await relay.exchange(packet))).toEqual([0, 0]);

    await scene.node.api("DELETE", `/api/v1/units/${known}`);
    expect(statusesOf(await relay.exchange(packet))).toEqual([0, 151]);
  });
});

describe("a password", () => {
  it("is asked for and checked, also after it has once matched", async () => {
    const tid = await registered({ password: PASSWORD });
    expect(await resultOf({ tid }, PASSWORD)).toBe(0);
    expect(await resultOf({ tid }, WRONG_PASSWORD)).toBe(151);
    expect(await resultOf({ tid }, "")).toBe(151);

    expect(await scene.refusal(tid)).toMatchObject({ reason: "REFUSAL_REASON_WRONG_PASSWORD", attempts: 2 });
    expect(await isOnline(tid)).toBe(true);
  });

  it("may come unasked with the identity, and in CP-1251", async () => {
    const tid = await registered({ password: "пароль" });
    const identity = joined(wire.termIdentity({ tid }), wire.authInfo("", "\xef\xe0\xf0\xee\xeb\xfc"));
    expect(await (await scene.connect()).logIn(identity)).toBe(0);
  });

  it("does not carry over to another identity on the same connection", async () => {
    const [own, other] = [
      await registered({ password: PASSWORD }),
      await registered({ password: "another" }),
    ];
    const { party } = await scene.terminal(own, PASSWORD);
    party.send(AUTH, wire.termIdentity({ tid: other }));
    expect((await party.nextAuthStep()).type).toBe(6);
    expect([await isOnline(own), await isOnline(other)]).toEqual([false, false]);

    party.close();
    await expect
      .poll(() => scene.refusal(other))
      .toMatchObject({ reason: "REFUSAL_REASON_PASSWORD_MISSING" });
  });

  it.for([
    ["right", PASSWORD, 0, [1]],
    ["wrong", WRONG_PASSWORD, 151, []],
  ])("that is %s decides on what was sent ahead of it", async ([, password, status, track]) => {
    const tid = await registered({ password: PASSWORD });
    const party = await scene.connect();
    party.send(AUTH, wire.termIdentity({ tid }));
    const { pid } = party.send({}, point(1));
    await party.deliver(AUTH, moduleData(1, "early"));
    await keepAlive(party);
    expect(answersTo(party, pid)).toEqual([]);

    party.send(AUTH, wire.authInfo("", password));
    expect(statusesOf(await party.responseTo(pid))).toEqual([status]);
    expect(await scene.track(tid)).toEqual(track);
    expect(JSON.stringify(await scene.unit(tid)).includes("early")).toBe(status === 0);
  });

  it("is stored salted and hashed, and the API says only that there is one", async () => {
    const ids = [await registered({ password: PASSWORD }), await registered({ password: PASSWORD })];
    const database = await scene.database();
    const { rows } = await database.query("SELECT * FROM auth.units WHERE id = ANY($1)", [ids]);

    expect(JSON.stringify(rows)).not.toContain(PASSWORD);
    expect(rows[0].password_hash).toMatch(/^scrypt\$/);
    expect(rows[0].password_hash).not.toBe(rows[1].password_hash);
    expect(await scene.unit(ids[0])).toMatchObject({ hasPassword: true });
    expect(JSON.stringify(await scene.unit(ids[0]))).not.toMatch(/scrypt|secret/);
  });

  it("that changes ends the connection; other changes leave both as they are", async () => {
    const tid = await registered({ password: PASSWORD });
    const { party } = await scene.terminal(tid, PASSWORD);
    await scene.register(tid, { name: "Bus 12" });
    expect(await party.deliver({}, point(1))).toEqual([0]);
    expect(await scene.unit(tid)).toMatchObject({ name: "Bus 12", hasPassword: true });

    await scene.register(tid, { password: "changed" });
    await party.closed;
    expect(await resultOf({ tid }, PASSWORD)).toBe(151);
    await scene.register(tid, { password: "" });
    expect(await resultOf({ tid })).toBe(0);
  });
});

describe("the registry", () => {
  it("knows a terminal by its IMEI alone, or by an alias", async () => {
    const [imei, alias] = ["350000000000029", scene.newId()];
    await scene.register(imei, { addAliases: [String(alias)] });
    for (const [second, identity] of [{ tid: scene.newId(), imei }, { tid: alias }].entries()) {
      const party = await scene.connect();
      await party.logIn(wire.termIdentity(identity));
      await party.deliver({}, point(second));
    }
    expect(await scene.track(imei)).toEqual([0, 1]);
    expect(await scene.unit(alias)).toMatchObject({ id: imei });

    await scene.register(imei, { removeAliases: [String(alias)] });
    expect(await resultOf({ tid: alias })).toBe(151);
  });

  it("gives a name to one unit only, however many ask at once", async () => {
    const [ids, alias] = [upTo(6).map(() => scene.newId()), String(scene.newId())];
    const put = (id, body) => scene.node.api("PUT", `/api/v1/units/${id}`, body);
    const replies = await Promise.all([...ids.map((id) => put(id, { addAliases: [alias] })), put(alias, {})]);
    expect(replies.map(({ status }) => status).sort()).toEqual([200, ...ids.map(() => 409)]);
  });

  it("gives units whose ids share their low 32 bits different OIDs, and never 0", async () => {
    const id = scene.newId();
    const ids = [id, id + 2 ** 32, 2 ** 33];
    const oids = [];
    for (const one of ids) {
      await scene.register(one);
      oids.push((await scene.unit(one)).oid);
    }
    expect(oids[0]).toBe(id);
    expect(new Set([0, ...oids]).size).toBe(4);
  });

  it("disconnects a unit that is unregistered, and keeps its data", async () => {
    const { id, party } = await scene.terminal(await registered());
    await party.deliver({}, point(1));
    await scene.node.api("DELETE", `/api/v1/units/${id}`);
    await party.closed;
    expect(await resultOf({ tid: id })).toBe(151);
    expect(await scene.track(id)).toEqual([1]);
  });

  it.for(["units", "refusals"])("lists %s in pages", async (list) => {
    for (const _ of upTo(3)) await Promise.all([registered(), resultOf({ tid: scene.newId() })]);
    const paged = [];
    let pageToken = "";
    do {
      const page = await scene.node.get(`/api/v1/${list}?pageSize=2&pageToken=${pageToken}`);
      expect([1, 2]).toContain(page[list].length);
      paged.push(...page[list].map(({ id }) => id));
      pageToken = page.nextPageToken;
    } while (pageToken);
    expect(paged).toEqual((await scene.node.get(`/api/v1/${list}`))[list].map(({ id }) => id));
  });

  it("repeats no refusal when another is added between two pages", async () => {
    for (const _ of upTo(2)) await resultOf({ tid: scene.newId() });
    const first = await scene.node.get("/api/v1/refusals?pageSize=1");
    await resultOf({ tid: scene.newId() });
    const second = await scene.node.get(`/api/v1/refusals?pageSize=1&pageToken=${first.nextPageToken}`);
    expect(second.refusals[0].id).not.toBe(first.refusals[0].id);
  });
});

describe("a platform", () => {
  async function logIn(did, description, credentials) {
    const party = await scene.connect();
    party.send(AUTH, wire.dispatcherIdentity(did, description));
    let step = await party.nextAuthStep();
    expect(step.type).toBe(credentials ? 6 : 9);
    if (credentials) {
      party.send(AUTH, wire.authInfo(...credentials));
      step = await party.nextAuthStep();
    }
    return { party, result: step.body[0] };
  }

  it.for([
    ["its address", 2, "", undefined],
    ["a password", 70_004, "", ["anyone", PEER_PASSWORD]],
    ["a password in DSCR", 5, base64(`depot:${PEER_PASSWORD}`), undefined],
    ["its user name", BY_USER_NAME, "", ["depot", PEER_PASSWORD]],
  ])("that is a peer by %s delivers units that nobody registered", async ([, ...claim]) => {
    const { party, result } = await logIn(...claim);
    const oid = scene.newId();
    expect([result, ...(await party.deliver({ oid }, point(1)))]).toEqual([0, 0]);
    expect(await scene.track(oid)).toEqual([1]);
  });

  it.for([
    ["an unknown DID", "UNKNOWN_PLATFORM", 99, "", undefined],
    ["a peer's address in place of its DID", "UNKNOWN_PLATFORM", 4, "", undefined],
    ["another IP address", "WRONG_ADDRESS", 3, "", undefined],
    ["the password but another IP address", "WRONG_ADDRESS", 6, base64(`x:${PEER_PASSWORD}`), undefined],
    ["a wrong password", "WRONG_PASSWORD", 70_004, base64(`x:${WRONG_PASSWORD}`), ["x", WRONG_PASSWORD]],
    ["a wrong user name", "WRONG_PASSWORD", 5, "", ["other", PEER_PASSWORD]],
  ])("with %s is refused and listed", async ([, reason, did, ...claim]) => {
    const { party, result } = await logIn(did, ...claim);
    expect(result).toBe(151);
    await party.closed;
    await expect
      .poll(() => scene.refusal(did))
      .toMatchObject({ platform: true, reason: `REFUSAL_REASON_${reason}` });
  });

  it("whose `allow` lacks data has its packets refused with 142", async () => {
    const [{ party }, oid] = [await logIn(7), await registered()];
    const response = await party.responseTo(party.send({ oid }, point(1)).pid);
    expect(response).toMatchObject({ result: 142, records: [] });
    expect(await scene.track(oid)).toEqual([]);
  });

  it("speaks its own protocol version once it is in", async () => {
    const { party } = await logIn(8);
    const oid = 2n ** 40n;
    expect(await party.deliver({ oid }, point(1, { cell: Buffer.alloc(10) }))).toEqual([0]);
    expect(await scene.track(oid)).toEqual([1]);
  });

  it("vouches for a unit on its own link only", async () => {
    const [{ party }, oid] = [await logIn(2), scene.newId()];
    await party.deliver({ oid }, point(1));
    expect(await (await scene.connect()).deliver({ oid }, point(2))).toEqual([151]);
    expect(await resultOf({ tid: oid })).toBe(151);
  });
});

describe("the log, even at debug level,", () => {
  it("has no password or token, whichever way one was sent", async () => {
    const { token, config } = scene.node;
    const tid = await registered({ password: PASSWORD });
    await resultOf({ tid }, PASSWORD);
    await resultOf({ tid }, WRONG_PASSWORD);
    await scene.node.api("PUT", `/api/v1/units/${tid}`, { password: PASSWORD.repeat(3) });
    await fetch(scene.node.url("/api/v1/units"), { headers: { authorization: `Bearer ${WRONG_PASSWORD}` } });
    const description = base64(`depot:${PEER_PASSWORD}`);
    await (await scene.connect()).logIn(wire.dispatcherIdentity(5, description));

    const party = await scene.connect();
    const log = scene.logOf(party);
    const { bytes } = party.send({ ...AUTH, flags: 0x04 }, wire.authInfo("", PASSWORD));
    party.send(AUTH, wire.subrecord(7, Buffer.from(PASSWORD)));
    await keepAlive(party).catch(() => {});
    party.socket.write(`GET /?${token} HTTP/1.1\r\n\r\n${bytes.toString("hex")}`);
    await expect.poll(log).toContain("connection closed");

    const ofServers = Object.values(config.servers).map((url) => new URL(url).password);
    const secrets = [PASSWORD, WRONG_PASSWORD, PEER_PASSWORD, description, token, ...ofServers].filter(
      Boolean,
    );
    for (const secret of secrets) {
      expect(scene.node.output).not.toContain(secret);
      expect(scene.node.output).not.toContain(Buffer.from(secret).toString("hex"));
    }
  });
});

import type { TestNode } from "@apnk/testkit";
import { describe, expect, test } from "vitest";
import { callGrpc } from "./grpc-client.ts";
import { shareNode } from "./shared-node.ts";
import { connectTerminal, store, track, tryLogin } from "./traffic.ts";

let node: TestNode;

shareNode({ terminals: { admit: "registered" } }, (started) => {
  node = started;
});

const register = (id, fields) => node.api("PUT", `/api/v1/units/${id}`, fields);
const unregister = (id) => node.api("DELETE", `/api/v1/units/${id}`);
const unit = (id) => node.get(`/api/v1/units/${id}`);

async function readInPagesOfTwo(list) {
  const pages = [];
  let pageToken = "";
  do {
    const page = await node.get(`/api/v1/${list}?pageSize=2&pageToken=${pageToken}`);
    pages.push(page[list].map(({ id }) => id));
    pageToken = page.nextPageToken;
  } while (pageToken !== "");
  return pages;
}

describe("a registration", () => {
  test("gives the unit with zero, false and empty lists written out", async () => {
    expect((await register(100)).body).toEqual({
      id: "100",
      name: "",
      registered: true,
      hasPassword: false,
      aliases: [],
      oid: 100,
      group: "",
      firstSeenAt: expect.stringMatching(/^\d{4}-.*Z$/),
      online: false,
    });
  });

  test("changes only the fields that are given, and never shows the password", async () => {
    await register(101, { name: "Автобус", password: "пароль", addAliases: ["1011"] });
    const { body } = await register(101, { addAliases: ["1012"] });
    expect(body).toMatchObject({ name: "Автобус", hasPassword: true, aliases: ["1011", "1012"] });
    expect(JSON.stringify(body)).not.toContain("пароль");

    const changed = await register(101, { password: "", removeAliases: ["1011"] });
    expect(changed.body).toMatchObject({ name: "Автобус", hasPassword: false, aliases: ["1012"] });
    expect((await register(101, { name: "" })).body.name).toBe("");
  });

  test.each(["2019-02-20T07:24:57.000Z", `'); DROP TABLE auth.units; --`, '<b>"🚌"</b> \\ $1'])(
    "keeps the name %s as it is",
    async (name) => {
      await register(102, { name });
      expect((await unit(102)).name).toBe(name);
    },
  );

  test("made in gRPC is read in REST, and the other way round", async () => {
    await callGrpc(node, "UnitService/RegisterUnit", { unitId: "103", name: "Тягач", addAliases: ["1031"] });
    expect(await unit(1031)).toMatchObject({ id: "103", name: "Тягач" });
    await register(103, { name: "Кран" });
    await callGrpc(node, "UnitService/RegisterUnit", { unitId: "103" });
    expect((await callGrpc(node, "UnitService/GetUnit", { unitId: "1031" })).body.name).toBe("Кран");
  });

  const aliases = (count) => Array.from({ length: count }, (_, index) => String(10_400 + index));

  test.each([
    [{ name: "я".repeat(201) }, "name is longer than 200 characters"],
    [{ name: "a\u0000b" }, "name has a control character"],
    [{ password: "p".repeat(33) }, "password is longer than 32 characters"],
    [{ password: "密码" }, "password has a character that a terminal cannot send"],
    [{ addAliases: ["bus"] }, '"bus" is not a unit id'],
    [{ addAliases: ["0"] }, "0 means no id"],
    [{ addAliases: aliases(17) }, "a unit has at most 16 aliases"],
  ])("past a limit is refused whole: %#", async (fields, message) => {
    const { status, body } = await register(104, fields);
    expect([status, body.message]).toEqual([400, expect.stringContaining(message)]);
    expect((await node.api("GET", "/api/v1/units/104")).status).toBe(404);
  });

  test("at every limit is taken", async () => {
    const fields = { name: "я".repeat(200), password: "я".repeat(32), addAliases: aliases(16) };
    expect((await register("18446744073709551615", fields)).status).toBe(200);
  });
});

describe("a name", () => {
  test("cannot mean two registered units", async () => {
    await register(200, { addAliases: ["2001"] });
    await register(201);
    const conflicts = [
      [await register(201, { name: "lost", addAliases: ["2001"] }), "2001 is an alias of unit 200"],
      [await register(201, { addAliases: ["200"] }), "200 is a registered unit"],
      [await register(2001), "2001 is an alias of unit 200"],
    ];
    for (const [{ body }, message] of conflicts)
      expect(body).toEqual({ code: 409, status: "ALREADY_EXISTS", message });
    expect(await unit(201)).toMatchObject({ name: "", aliases: [] });
    expect((await callGrpc(node, "UnitService/RegisterUnit", { unitId: "2001" })).status).toBe(
      "ALREADY_EXISTS",
    );
  });

  test("that many claim at once goes to one", async () => {
    const replies = await Promise.all(
      [210, 211, 212, 213].map((id) => register(id, { addAliases: ["2101"] })),
    );
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 409, 409, 409]);
  });

  test("that is unknown is not found", async () => {
    const failure = { code: 404, status: "NOT_FOUND", message: "there is no unit 299" };
    expect((await node.api("GET", "/api/v1/units/299")).body).toEqual(failure);
    expect((await unregister(299)).body).toEqual(failure);
    expect((await callGrpc(node, "UnitService/GetUnit", { unitId: "299" })).status).toBe("NOT_FOUND");
  });
});

test("unregistering frees the aliases, shuts the terminal out and keeps its data", async () => {
  await register(300, { addAliases: ["3001"] });
  await store(node, 3001, track(2));
  await register(300, { password: "secret" });

  expect((await unregister(3001)).body).toMatchObject({
    id: "300",
    registered: false,
    hasPassword: false,
    aliases: [],
    lastPosition: { time: "2019-02-20T07:24:58Z" },
  });
  expect(await tryLogin(node, { tid: 300 })).not.toBe(0);
  expect(await node.positions(300)).toHaveLength(2);
  expect((await register(301, { addAliases: ["3001"] })).status).toBe(200);
});

test("a refused terminal is listed until it is approved, and then shows as online", async () => {
  const identity = { tid: 400, imei: "356307042441013" };
  const listed = async () => (await node.get("/api/v1/refusals")).refusals.find(({ id }) => id === "400");
  expect(await tryLogin(node, identity)).not.toBe(0);
  expect(await listed()).toMatchObject({
    imei: identity.imei,
    reason: "REFUSAL_REASON_NOT_REGISTERED",
    attempts: 1,
  });

  await register(400);
  expect(await listed()).toBeUndefined();
  const { terminal, result } = await connectTerminal(node, identity);
  expect(result).toBe(0);
  await expect
    .poll(() => unit(400))
    .toMatchObject({
      online: true,
      connection: { remoteAddress: `127.0.0.1:${terminal.socket.localPort}` },
      terminal: { tid: "400", imei: identity.imei },
    });
  terminal.close();
  await expect.poll(async () => (await unit(400)).online).toBe(false);
});

describe("pages", () => {
  test("of units hold each once, in order", async () => {
    for (const id of [504, 500, 502, 501, 503]) await register(id);
    const pages = await readInPagesOfTwo("units");
    const all = (await node.get("/api/v1/units")).units.map(({ id }) => id);
    expect(pages.flat()).toEqual(all.toSorted());
    expect(pages).toHaveLength(Math.ceil(all.length / 2));
    expect(all).toEqual(expect.arrayContaining(["500", "501", "502", "503", "504"]));
  });

  test("of refusals start with the latest", async () => {
    for (const tid of [600, 601, 602, 603, 604]) await tryLogin(node, { tid });
    const pages = await readInPagesOfTwo("refusals");
    expect(pages.flat().slice(0, 5)).toEqual(["604", "603", "602", "601", "600"]);
    expect(pages[0]).toHaveLength(2);
  });

  test("of one list do not continue another", async () => {
    for (const id of [700, 701]) await register(id);
    const { nextPageToken } = await node.get("/api/v1/units?pageSize=1");
    expect((await node.api("GET", `/api/v1/refusals?pageToken=${nextPageToken}`)).status).toBe(400);
  });
});

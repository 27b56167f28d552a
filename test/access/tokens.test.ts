import { runApnk, type TestNode } from "@apnk/testkit";
import pg from "pg";
import { describe, expect, onTestFinished, test } from "vitest";
import { callGrpc } from "../api/grpc-client.ts";
import { shareNode } from "../api/shared-node.ts";
import { tryLogin } from "../api/traffic.ts";
import { bearer, callAs, createToken } from "./client.ts";

let node: TestNode;

shareNode({ log: { level: "debug" } }, async (started) => {
  node = started;
  for (const [id, group] of [
    [1, "north"],
    [2, "south"],
    [3, "north"],
    [4, ""],
    [5, "Запад"],
  ]) {
    await node.api("PUT", `/api/v1/units/${id}`, { group });
  }
});

async function sql(text) {
  const client = new pg.Client(node.config.servers.postgres);
  await client.connect();
  onTestFinished(() => client.end());
  return (await client.query(text)).rows;
}

const audit = async (query) => (await node.get(`/api/v1/audit?${query}`)).entries;

describe("a token", () => {
  test("is made, used, listed and revoked from the command line", async () => {
    const made = await node.cli(
      "tokens",
      "create",
      "Диспетчер",
      "--role",
      "operator",
      "--group",
      "north",
      "--expires",
      "2d",
    );
    expect(made).toMatchObject({ code: 0, stdout: expect.stringMatching(/^apnk_[\da-f]{64}\n$/) });
    const env = { ...node.cliEnv, APNK_TOKEN: made.stdout };
    expect((await runApnk(["tokens", "self"], { env })).stdout).toMatch(
      /Role +operator\nGroups +north\n.*commands.send/s,
    );

    const { expiresAt } = (await callAs(node, made.stdout.trim(), "GET", "self")).body;
    expect(Math.round((Date.parse(expiresAt) - Date.now()) / 3_600_000)).toBe(48);
    expect((await node.cli("tokens", "revoke", "Диспетчер")).code).toBe(0);
    expect((await runApnk(["units"], { env })).stderr).toContain("the token has been revoked");
    expect((await node.cli("tokens")).stdout).toMatch(/^Диспетчер +operator +revoked .* north$/m);
    const changes = await node.cli("audit", "--kind", "change", "--method", "RevokeToken");
    expect(changes.stdout).toMatch(/change +admin +127.0.0.1 +RevokeToken +OK +1 +{"name":"Диспетчер"}/);
  });

  test("expires", async () => {
    const secret = await createToken(node, "brief", "READ_ONLY");
    await sql("UPDATE auth.tokens SET expires_at = now() WHERE name = 'brief'");
    expect((await callAs(node, secret, "GET", "units")).body).toMatchObject({
      code: 401,
      message: "the token has expired",
    });
  });

  test("keeps its name after it is revoked, and lists page by page", async () => {
    await createToken(node, "once", "READ_ONLY");
    await node.api("DELETE", "/api/v1/tokens/once");
    expect((await node.api("POST", "/api/v1/tokens", { name: "once", role: "ROLE_OPERATOR" })).status).toBe(
      409,
    );
    const first = await node.get("/api/v1/tokens?pageSize=1");
    const rest = await node.get(`/api/v1/tokens?pageToken=${first.nextPageToken}`);
    expect([...first.tokens, ...rest.tokens]).toEqual((await node.get("/api/v1/tokens")).tokens);
  });

  test.each([
    [{ name: "" }, "name must be"],
    [{ name: "a b" }, "name must be"],
    [{ name: "Admin" }, "the node's own"],
    [{ role: undefined }, "role must be one of ROLE_ADMINISTRATOR"],
    [{ groups: [""] }, "each of groups must be"],
    [{ groups: ["a\0"] }, "each of groups must be"],
    [{ groups: [" north"] }, "each of groups must be"],
    [{ groups: Array.from({ length: 101 }, (_, index) => `g${index}`) }, "the most is 100"],
    [{ expiresAt: "2020-01-01T00:00:00Z" }, "expiresAt has passed"],
    [{ expiresAt: "2999-01-01T00:00:00Z" }, "more than ten years"],
  ])("is not made from bad request %#", async (fields, message) => {
    const { body } = await node.api("POST", "/api/v1/tokens", {
      name: "bad",
      role: "ROLE_OPERATOR",
      ...fields,
    });
    expect(body).toMatchObject({ code: 400, message: expect.stringContaining(message) });
  });

  test("is nowhere in the database or the log, and neither is a password", async () => {
    const secret = await createToken(node, "careful", "OPERATOR");
    await callAs(node, secret, "PUT", "units/9", { password: "open sesame" });
    await callAs(node, `${secret}0`, "GET", "units");
    await expect
      .poll(() => audit("kind=AUDIT_KIND_LOGIN&failed=true"))
      .toContainEqual(expect.objectContaining({ tokenName: "" }));
    const kept = JSON.stringify(
      await sql("SELECT t::text FROM auth.tokens t UNION ALL SELECT a::text FROM auth.audit a"),
    );
    expect(kept).toContain("(hidden)");
    for (const hidden of [secret.slice(5), node.token, "open sesame"])
      expect(kept + node.output).not.toContain(hidden);
  });
});

describe("a scoped token", () => {
  test("lists its groups' units in full pages, with as many groups as it may have", async () => {
    const filler = Array.from({ length: 98 }, (_, index) => String(index).padEnd(100, "я"));
    const secret = await createToken(node, "lister", "READ_ONLY", { groups: ["north", "Запад", ...filler] });
    const first = (await callAs(node, secret, "GET", "units?pageSize=2")).body;
    const second = (await callAs(node, secret, "GET", `units?pageToken=${first.nextPageToken}`)).body;
    expect([first, second].map(({ units }) => units.map(({ id }) => id))).toEqual([["1", "3"], ["5"]]);
  });

  test("cannot widen its reach through the registry", async () => {
    const secret = await createToken(node, "northern", "OPERATOR", { groups: ["north"] });
    const put = async (id, change) => (await callAs(node, secret, "PUT", `units/${id}`, change)).status;
    for (const id of [2, 4, 404]) expect(await put(id, { group: "north" })).toBe(404);
    for (const change of [{ group: "south" }, { group: "" }, { addAliases: ["8"] }])
      expect(await put(1, change)).toBe(403);
    expect(await put(1, { name: "Bus", group: "north" })).toBe(200);
  });

  test("loses a unit as soon as it leaves the group, and gains none through an alias", async () => {
    const secret = await createToken(node, "eastern", "READ_ONLY", { groups: ["east"] });
    const get = async (id) => (await callAs(node, secret, "GET", `units/${id}`)).status;
    await node.api("PUT", "/api/v1/units/20", { group: "east", addAliases: ["21"] });
    await node.api("PUT", "/api/v1/units/22", { group: "east" });
    expect([await get(20), await get(21), await get(22)]).toEqual([200, 200, 200]);

    await node.api("DELETE", "/api/v1/units/22");
    expect((await node.api("PUT", "/api/v1/units/20", { group: "west", addAliases: ["22"] })).status).toBe(
      200,
    );
    expect([await get(20), await get(21), await get(22)]).toEqual([404, 404, 404]);
  });
});

describe("the audit log", () => {
  test("has a token's login, reads, changes and refusals, and filters and pages them", async () => {
    const secret = await createToken(node, "watched", "OPERATOR");
    await callAs(node, secret, "GET", "units/1/positions?from=2026-01-01T00:00:00Z");
    await callGrpc(node, "UnitService/RegisterUnit", { unitId: "30", name: "Tram" }, bearer(secret));
    await callAs(node, secret, "PUT", "units/bus", { name: "a\0b" });
    await callAs(node, secret, "POST", "reload");

    const told = async (query) =>
      (await audit(`tokenName=watched&${query}`))
        .map(({ kind, method, outcome }) => `${kind.slice(11)} ${method.replace(/.*\//, "")} ${outcome}`)
        .sort();
    await expect
      .poll(() => told(""))
      .toEqual([
        "CHANGE RegisterUnit INVALID_ARGUMENT",
        "CHANGE RegisterUnit OK",
        "CHANGE ReloadConfig PERMISSION_DENIED",
        "LOGIN  OK",
        "READ ListPositions OK",
      ]);
    expect(await audit("unitId=30")).toMatchObject([
      {
        tokenName: "watched",
        remoteAddress: "127.0.0.1",
        request: '{"unitId":"30","name":"Tram"}',
        resultId: "30",
      },
    ]);
    expect(await told("failed=true&method=RegisterUnit")).toEqual(["CHANGE RegisterUnit INVALID_ARGUMENT"]);
    expect(await told("kind=AUDIT_KIND_READ")).toEqual(["READ ListPositions OK"]);
    expect([await told("to=2020-01-01T00:00:00Z"), await told("from=2999-01-01T00:00:00Z")]).toEqual([
      [],
      [],
    ]);

    const first = await node.get("/api/v1/audit?tokenName=watched&pageSize=2");
    const rest = await audit(`tokenName=watched&pageToken=${first.nextPageToken}`);
    expect([...first.entries, ...rest]).toEqual(await audit("tokenName=watched"));
  });

  test.each(["audit", "audit_outcomes"])("cannot be rewritten in auth.%s", async (table) => {
    for (const statement of [
      `UPDATE auth.${table} SET outcome = ''`,
      `DELETE FROM auth.${table}`,
      `TRUNCATE auth.${table}`,
    ]) {
      await expect(sql(statement)).rejects.toThrow("append-only");
    }
  });
});

test("after ten wrong passwords a unit's is not tried, until it is set anew; other units get in", async () => {
  for (const id of [40, 41]) await node.api("PUT", `/api/v1/units/${id}`, { password: "right" });
  const guesses = await Promise.all(Array.from({ length: 10 }, () => tryLogin(node, { tid: 40 }, "wrong")));
  expect(guesses).not.toContain(0);
  expect(await tryLogin(node, { tid: 40 }, "right")).not.toBe(0);
  expect(await tryLogin(node, { tid: 41 }, "right")).toBe(0);
  await node.api("PUT", "/api/v1/units/40", { password: "right" });
  expect(await tryLogin(node, { tid: 40 }, "right")).toBe(0);
});

import { connect } from "node:net";
import { text } from "node:stream/consumers";
import type { TestNode } from "@apnk/testkit";
import { describe, expect, test } from "vitest";
import { callGrpc } from "./grpc-client.ts";
import { shareNode } from "./shared-node.ts";

const LIMIT_BYTES = 256 * 1024;

let node: TestNode;

shareNode({ log: { level: "debug" } }, async (started) => {
  node = started;
  await node.api("PUT", "/api/v1/units/1");
});

async function send(method, path, body, headers = { authorization: `Bearer ${node.token}` }) {
  const reply = await fetch(node.url(path), { method, headers, body, duplex: "half" });
  return { status: reply.status, headers: reply.headers, body: await reply.json() };
}

function wrongHeaders() {
  const { token } = node;
  const values = [
    "Bearer",
    "Bearer wrong",
    `Bearer ${token}0`,
    `Bearer ${token.slice(0, -1)}`,
    `Basic ${token}`,
    token,
  ];
  return [{}, ...values.map((authorization) => ({ authorization }))];
}

test("a missing or wrong token is refused", async () => {
  for (const headers of wrongHeaders()) {
    const reply = await send("GET", "/api/v1/units", undefined, headers);
    expect(reply).toMatchObject({ status: 401, body: { code: 401, status: "UNAUTHENTICATED" } });
    expect(reply.headers.get("www-authenticate")).toMatch(/^Bearer/);
    expect((await callGrpc(node, "UnitService/ListUnits", {}, headers)).status).toBe("UNAUTHENTICATED");
  }
  const metrics = await node.metrics();
  for (const protocol of ["rest", "grpc"]) {
    const labels = { protocol, method: "apnk.v1.UnitService/ListUnits", status: "UNAUTHENTICATED" };
    expect(metrics.sum("apnk_api_requests_total", labels)).toBe(wrongHeaders().length);
  }
});

describe("the token", () => {
  test("is checked before the request is looked at", async () => {
    const json = { "content-type": "application/json" };
    expect((await send("PUT", "/api/v1/units/1", "{", json)).status).toBe(401);
    expect((await send("PUT", "/api/v1/units/1", " ".repeat(LIMIT_BYTES + 1), json)).status).toBe(401);
    expect((await send("GET", "/api/v1/units?pageSize=abc", undefined, {})).status).toBe(401);
    expect((await callGrpc(node, "UnitService/GetUnit", Buffer.of(0xff), {})).status).toBe("UNAUTHENTICATED");
  });

  test("is taken with the scheme in any case", async () => {
    const reply = await send("GET", "/api/v1/units", undefined, { authorization: `bearer ${node.token}` });
    expect(reply.status).toBe(200);
  });

  test.each(["/healthz", "/readyz", "/metrics"])("is not needed for %s", async (path) => {
    expect((await fetch(node.url(path))).status).toBe(200);
  });

  test("stays out of the log and the metrics, as passwords do, wherever it is sent", async () => {
    await send("GET", `/api/v1/units?token=${node.token}`);
    await send("GET", `/${node.token}`);
    await send("PUT", "/api/v1/units/2", '{"password": "open sesame"}');
    const broken = await send("PUT", "/api/v1/units/2", '{"password": open sesame}');
    const shown = [node.output, (await node.metrics()).text, broken.body.message].join("\n");
    expect(shown).not.toContain(node.token);
    expect(shown).not.toContain("open ses");
  });
});

describe("a bad request", () => {
  test.each([
    ["units?pagesize=5", 'there is no field "pagesize"; the fields are pageSize, pageToken'],
    ["units?__proto__=5", 'there is no field "__proto__"'],
    ["units?pageSize=abc", "pageSize must be a whole number from 0"],
    ["units?pageSize=-1", "pageSize must be a whole number from 0"],
    ["units?pageSize=1.5", "pageSize must be a whole number from 0"],
    ["units?pageSize=4294967296", "pageSize must be a whole number from 0"],
    ["units?pageSize=10001", "pageSize is 10001; the most is 10000"],
    ["units?pageSize=1&pageSize=2", "pageSize is given more than once"],
    ["units?pageSize=1&page_size=2", "page_size is given more than once"],
    ["units?pageToken=abc", "pageToken is not one that this method gave out"],
    ["units/bus", '"bus" is not a unit id'],
    [`units/${"1".repeat(500)}`, "is not a unit id"],
    ["units/%D0%AF", '"Я" is not a unit id'],
    ["units/%zz", "the path has a %"],
    ["units/1/positions?unitId=2", "unitId differs from the one in the path"],
    ["units/1/positions?from=yesterday", "from must be a real date and time with a zone, such as"],
    ["units/1/positions?from=2026-01-31T09:30:00", "from must be a real date and time with a zone"],
    ["units/1/positions?from=2026-01-31", "from must be a real date"],
    ["units/1/positions?from=1550647497", "from must be a real date"],
    ["units/1/positions?from=0000-01-01T00:00:00Z", "from must be a real date"],
    ["units/1/readings?to=2026-02-30T00:00:00Z", "to must be a real date"],
    ["units/1/positions?from=2026-01-02T00:00:00Z&to=2026-01-01T00:00:00Z", "from is later than to"],
    ["last-positions?unitIds=1,x", '"x" is not a unit id'],
  ])("GET %s", async (path, message) => {
    const { status, body } = await send("GET", `/api/v1/${path}`);
    expect(status).toBe(400);
    expect(body).toEqual({
      code: 400,
      status: "INVALID_ARGUMENT",
      message: expect.stringContaining(message),
    });
  });

  test.each([
    ['{"name": 5}', "name must be a string"],
    ['{"name": "\\ud800"}', "name must be a string"],
    ['{"password": true}', "password must be a string"],
    ['{"addAliases": "5"}', "addAliases must be a list in which each item is a string"],
    ['{"addAliases": [5]}', "addAliases must be a list in which each item is a string"],
    ['{"aliases": []}', 'there is no field "aliases"; the fields are unitId, name, password, addAliases'],
    ['{"unit_id": "4"}', "unitId differs from the one in the path"],
    ["[]", "the body must be a JSON object"],
    ["null", "the body must be a JSON object"],
    ["name=Bus", "the body is not valid JSON"],
    [Buffer.from('{"name": "\xc0\xe2\xf2\xee"}', "latin1"), "the body is not UTF-8"],
  ])("PUT %s changes nothing", async (json, message) => {
    const { status, body } = await send("PUT", "/api/v1/units/3", json);
    expect([status, body.message]).toEqual([400, expect.stringContaining(message)]);
    expect((await send("GET", "/api/v1/units/3")).status).toBe(404);
  });

  test("with the fields of a PUT in its URL is not taken for an empty one", async () => {
    const { status, body } = await send("PUT", "/api/v1/units/3?name=Bus");
    expect([status, body.message]).toEqual([400, "PUT takes its fields in a JSON body, not in the URL"]);
  });

  test("to no route, or not in HTTP, gets the same form of error", async () => {
    expect((await send("POST", "/api/v1/units?a=b")).body).toEqual({
      code: 404,
      status: "NOT_FOUND",
      message: "there is no route POST /api/v1/units",
    });
    const answer = await text(connect(node.ports.http, "127.0.0.1").end("\x01\x00\x03\x0b\x00"));
    expect(answer).toMatch(/^HTTP\/1.1 400 .*"message":".*EGTS have ports of their own"/s);
  });

  test.each([
    ["damaged bytes", Buffer.of(0x0a, 0x7f, 0x31), "not a valid apnk.v1.ListPositionsRequest"],
    ["a time past the year 9999", { unitId: "1", from: { seconds: 9e15 } }, "9999-12-31"],
    ["a unit id in Cyrillic", { unitId: "Я" }, '"Я" is not a unit id'],
  ])("in gRPC, with %s", async (_, request, message) => {
    expect(await callGrpc(node, "TeledataService/ListPositions", request)).toMatchObject({
      status: "INVALID_ARGUMENT",
      message: expect.stringContaining(message),
    });
  });
});

describe("a body", () => {
  test.each(["application/json; charset=utf-8", "application/x-www-form-urlencoded"])(
    "is read as JSON under %s, also with a byte order mark",
    async (type) => {
      const headers = { authorization: `Bearer ${node.token}`, "content-type": type };
      const { body } = await send(
        "PUT",
        "/api/v1/units/5",
        `\ufeff{"name": "${type}", "password": null}`,
        headers,
      );
      expect(body.name).toBe(type);
    },
  );
});

describe("the size limit", () => {
  test("holds for a body, whether or not its length is announced", async () => {
    const tooLarge = "{}".padEnd(LIMIT_BYTES + 1);
    const refusal = { code: 413, status: "RESOURCE_EXHAUSTED", message: "the body is larger than 256 KiB" };
    expect((await send("PUT", "/api/v1/units/6", tooLarge)).body).toEqual(refusal);
    expect((await send("PUT", "/api/v1/units/6", new Blob([tooLarge]).stream())).body).toEqual(refusal);
    expect((await send("PUT", "/api/v1/units/6", "{}".padEnd(LIMIT_BYTES))).status).toBe(200);
  });

  test("holds for a URL and for a gRPC request", async () => {
    const unitId = "1".repeat(LIMIT_BYTES);
    expect((await send("GET", `/api/v1/units/${unitId}`)).body).toMatchObject({ code: 431 });
    expect((await callGrpc(node, "UnitService/GetUnit", { unitId })).status).toBe("RESOURCE_EXHAUSTED");
  });

  test("leaves room for 10,000 of the longest ids", async () => {
    const unitIds = Array.from({ length: 10_000 }, (_, index) => String(index).padStart(20, "9"));
    expect((await send("GET", `/api/v1/last-positions?unitIds=${unitIds}`)).body).toEqual({ positions: [] });
    expect((await callGrpc(node, "TeledataService/GetLastPositions", { unitIds })).status).toBe("OK");
    const { body } = await send("GET", `/api/v1/last-positions?unitIds=${unitIds},1`);
    expect(body.message).toBe("unitIds has 10001 items; the most is 10000");
  });
});

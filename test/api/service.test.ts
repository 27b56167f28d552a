import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:net";
import { json, text } from "node:stream/consumers";
import { startNode, startServers, type TestServers } from "@apnk/testkit";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { callGrpc } from "./grpc-client.ts";

let servers: TestServers;

beforeAll(async () => {
  servers = await startServers();
});

afterAll(() => servers?.stop());

async function start(options) {
  const node = await startNode({ servers, ...options });
  onTestFinished(() => node.close());
  return node;
}

async function listenOnLoopback(handler) {
  const server = createServer(handler);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return server.address().port;
}

/** Gives the variables that send a process's spans to the list. */
async function collectInto(spans) {
  const port = await listenOnLoopback(async (request, response) => {
    for (const { resource, scopeSpans } of (await json(request)).resourceSpans) {
      const process = resource.attributes.find(({ key }) => key === "service.name").value.stringValue;
      spans.push(...scopeSpans.flatMap((scope) => scope.spans).map((span) => ({ ...span, process })));
    }
    response.end("{}");
  });
  return {
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${port}`,
    OTEL_EXPORTER_OTLP_PROTOCOL: "http/json",
  };
}

function treeUnder(spans, parentId) {
  const children = spans.filter(({ parentSpanId }) => parentSpanId === parentId);
  return Object.fromEntries(
    children.map((span) => [`${span.process}: ${span.name}`, treeUnder(spans, span.spanId)]),
  );
}

test("a caller's trace runs on through the api and across NATS, in both protocols", async () => {
  const spans = [];
  const node = await start({
    roles: ["api"],
    env: { ...(await collectInto(spans)), OTEL_SERVICE_NAME: "api" },
  });
  await node.serve(["auth", "teledata"], { env: { OTEL_SERVICE_NAME: "owners" } });
  const parentId = "b7ad6b7169203331";
  const [restTrace, grpcTrace] = ["a".repeat(32), "b".repeat(32)];
  const headersOf = (traceId) => ({
    authorization: `Bearer ${node.token}`,
    traceparent: `00-${traceId}-${parentId}-01`,
  });

  await fetch(node.url("/api/v1/units"), { headers: headersOf(restTrace) });
  await callGrpc(node, "UnitService/ListUnits", {}, headersOf(grpcTrace));
  await node.close();

  const treeOf = (wanted) =>
    treeUnder(
      spans.filter(({ traceId }) => traceId === wanted),
      parentId,
    );
  const acrossNats = {
    "api: apnk.v1.UnitService/ListUnits": { "owners: apnk.v1.UnitService/ListUnits": {} },
    "api: apnk.v1.TeledataService/GetLastPositions": {
      "owners: apnk.v1.TeledataService/GetLastPositions": {},
    },
  };
  expect(treeOf(restTrace)).toEqual({ "api: GET /api/v1/units": acrossNats });
  expect(treeOf(grpcTrace)).toEqual({ "api: apnk.v1.UnitService/ListUnits": acrossNats });
  expect(JSON.stringify(spans)).not.toContain(node.token);
});

test("spans go out in protobuf when only the endpoint is set", async () => {
  const exports = [];
  const port = await listenOnLoopback(async (request, response) => {
    exports.push([request.url, request.headers["content-type"], await text(request)]);
    response.end();
  });
  const node = await start({
    roles: ["api"],
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${port}` },
  });
  await node.api("GET", "/api/v1/refusals");
  await node.stop();
  expect(exports).toEqual([
    ["/v1/traces", "application/x-protobuf", expect.stringContaining("GET /api/v1/refusals")],
  ]);
});

test("without teledata, units are unavailable rather than without a position", async () => {
  const node = await start({ roles: ["api", "auth"] });
  const reason = "no process serves TeledataService";

  expect((await node.api("PUT", "/api/v1/units/1", { name: "Bus" })).body).toEqual({
    code: 503,
    status: "UNAVAILABLE",
    message: `the change is saved, but the unit's last position cannot be read: ${reason}`,
  });
  for (const path of ["units", "units/1", "units/1/positions"]) {
    expect(await node.api("GET", `/api/v1/${path}`)).toMatchObject({
      status: 503,
      body: { message: reason },
    });
  }
  expect(await callGrpc(node, "UnitService/ListUnits")).toMatchObject({
    status: "UNAVAILABLE",
    message: reason,
  });
  expect(await node.cli("units")).toMatchObject({
    code: 1,
    stderr: `The node at 127.0.0.1:${node.ports.grpc} cannot answer now: ${reason}.\n`,
  });

  await node.serve(["teledata"]);
  expect((await node.get("/api/v1/units/1")).name).toBe("Bus");
});

test("a stop lets the calls under way finish", async () => {
  const node = await start({ roles: ["api"] });
  const owners = await node.serve(["auth", "teledata"]);
  const tracked = async () => (await node.metrics()).sum("apnk_api_requests_in_progress");

  owners.signal("SIGSTOP");
  const calls = [node.api("GET", "/api/v1/units"), callGrpc(node, "UnitService/ListUnits")];
  await expect.poll(tracked).toBe(2);
  const stopped = node.stop();
  await expect.poll(() => node.isReady()).toBe(false);
  owners.signal("SIGCONT");

  const [rest, grpc] = await Promise.all(calls);
  expect([rest.status, rest.headers.get("connection"), grpc.status]).toEqual([200, "close", "OK"]);
  expect(await stopped).toEqual({ code: 0, signal: null });
});

test("a stop cuts off clients that have stalled", async () => {
  const node = await start({ roles: ["api"] });
  const [http, grpc] = [node.ports.http, node.ports.grpc].map((port) =>
    connect(port, "127.0.0.1").on("error", () => {}),
  );
  onTestFinished(() => void [http.destroy(), grpc.destroy()]);
  http.write(`PUT /api/v1/units/1 HTTP/1.1\r\nHost: node\r\nAuthorization: Bearer ${node.token}\r\n`);
  http.write("Content-Length: 10\r\n\r\n{");
  await expect.poll(async () => (await node.metrics()).sum("apnk_api_requests_in_progress")).toBe(1);
  expect(await node.stop()).toEqual({ code: 0, signal: null });
});

test("port 0 takes a free port, which the log names", async () => {
  const node = await start({ roles: ["api"], ports: { http: 0, grpc: 0 } });
  await expect.poll(() => node.logs.some(({ endpoints }) => endpoints)).toBe(true);
  const { http, grpc } = node.logs.find(({ endpoints }) => endpoints).endpoints;
  expect((await fetch(`http://127.0.0.1:${http[0].port}/healthz`)).status).toBe(200);
  const reply = await callGrpc({ ports: { grpc: grpc[0].port } }, "UnitService/ListUnits", {}, {});
  expect(reply.status).toBe("UNAUTHENTICATED");
});

test.each(["http", "grpc"])("a taken %s port ends the start, naming the setting", async (protocol) => {
  const port = await listenOnLoopback();
  await expect(start({ roles: ["api"], ports: { [protocol]: port } })).rejects.toThrow(
    new RegExp(`status 1.*127.0.0.1:${port}: another program has that port; change listen.${protocol}`, "s"),
  );
});

test("an admin token that no client could send ends the start", async () => {
  await expect(start({ roles: ["api"], env: { APNK_ADMIN_TOKEN: "пароль" } })).rejects.toThrow(
    "printable ASCII",
  );
});

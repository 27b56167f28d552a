import { once } from "node:events";
import { get } from "node:http";
import { connect as connectHttp2 } from "node:http2";
import { connect } from "node:net";
import { Cluster, type TestNode } from "@apnk/testkit";
import { status } from "@grpc/grpc-js";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { callGrpc } from "../api/grpc-client.ts";
import { csv, row, upload } from "../registry/files.ts";
import { bearer, createToken } from "./client.ts";
import { callOverGrpc, callRest, connectGrpc, readOperations } from "./operations.ts";

// The API of deploy/cluster, through its HAProxy at 127.0.0.1.

const FAILED_LOGINS = 20;
const CLAIM = { "x-forwarded-for": "203.0.113.7" };

let cluster: Cluster;
let node: TestNode;

beforeAll(async () => {
  cluster = await Cluster.prepare({ isCompact: true });
  await cluster.start();
  ({ node } = cluster);
}, 180_000);

afterAll(() => cluster?.close());

/** Each calls GetSelf from an address, claiming another, and gives the HTTP or gRPC status. */
async function askRest(localAddress, secret, ports = cluster.ports) {
  const options = { localAddress, headers: { ...bearer(secret), ...CLAIM }, agent: false };
  const [reply] = await once(get(`http://127.0.0.1:${ports.http}/api/v1/self`, options), "response");
  return reply.resume().statusCode;
}

async function askGrpc(localAddress, secret, ports = cluster.ports) {
  const createConnection = () => connect({ host: "127.0.0.1", port: ports.grpc, localAddress });
  const session = connectHttp2("http://127.0.0.1", { createConnection });
  onTestFinished(() => session.destroy());
  const call = session.request({
    ":method": "POST",
    ":path": "/apnk.v1.SelfService/GetSelf",
    "content-type": "application/grpc",
    te: "trailers",
    ...bearer(secret),
    ...CLAIM,
  });
  const headers = {};
  for (const event of ["response", "trailers"]) call.on(event, (more) => Object.assign(headers, more));
  // An empty message is only its flag and its length.
  await once(call.end(Buffer.alloc(5)).resume(), "close");
  return status[headers["grpc-status"]];
}

test("the audit log has each client's own address, through the proxy or past it, whatever it claims", async () => {
  const secret = await createToken(node, "roaming", "READ_ONLY");
  const direct = cluster.members[0].ports;

  expect([await askRest("127.0.0.2", secret), await askRest("127.0.0.3", secret, direct)]).toEqual([
    200, 200,
  ]);
  expect([await askGrpc("127.0.0.4", secret), await askGrpc("127.0.0.5", secret, direct)]).toEqual([
    "OK",
    "OK",
  ]);

  const addresses = async () =>
    (await node.get("/api/v1/audit?tokenName=roaming")).entries
      .map(({ remoteAddress }) => remoteAddress)
      .sort();
  await expect.poll(addresses).toEqual(["127.0.0.2", "127.0.0.3", "127.0.0.4", "127.0.0.5"]);
});

test("one client's wrong tokens do not count against another behind the same proxy", async () => {
  for (let count = 0; count < FAILED_LOGINS; count++)
    expect(await askGrpc("127.0.0.6", "wrong")).toBe("UNAUTHENTICATED");

  expect([await askRest("127.0.0.6", "wrong"), await askRest("127.0.0.7", "wrong")]).toEqual([429, 401]);
});

test("large requests, and refusals that come before their end, pass the proxy", async () => {
  const file = Buffer.from(csv(...Array.from({ length: 5000 }, (_, index) => row(index))));
  const overGrpc = (headers) => callGrpc(node, "VehicleService/ImportVehicles", { file }, headers);

  expect((await overGrpc(bearer(node.token))).body).toMatchObject({ added: 5000 });
  expect(await upload(node, file)).toMatchObject({ unchanged: 5000 });
  expect(await overGrpc({})).toMatchObject({ status: "UNAUTHENTICATED" });
  expect(await upload(node, file, "", "wrong")).toMatchObject({ status: "UNAUTHENTICATED" });
});

test("a stream opens through the proxy with no message, and ends with its reason", async () => {
  const secret = await createToken(node, "watcher", "READ_ONLY");
  const operation = (await readOperations(node)).get("EcallService/WatchEcalls");
  const client = connectGrpc(node);
  onTestFinished(() => client.close());
  const calls = [
    await callRest(node, operation, secret, {}),
    await callOverGrpc(client, operation, secret, {}),
  ];
  expect(calls).toMatchObject([{ isOver: false }, { isOver: false }]);

  await node.api("DELETE", "/api/v1/tokens/watcher");

  const ended = { isOver: true, text: expect.stringContaining("the token has been revoked") };
  await expect.poll(() => calls).toMatchObject([ended, ended]);
});

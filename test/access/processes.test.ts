import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { get } from "node:https";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import {
  type NodePorts,
  type NodeProcess,
  pickPorts,
  runApnk,
  startNode,
  startServers,
  type TestNode,
  type TestServers,
} from "@apnk/testkit";
import { afterAll, beforeAll, expect, test } from "vitest";
import { callGrpc } from "../api/grpc-client.ts";
import { bearer, callAs, createToken } from "./client.ts";

// One node in three processes: a plain api with teledata, an api with TLS, and auth with the dispatcher.

const FAILED_LOGINS = 4;

let servers: TestServers;
let node: TestNode;
let secureApi: NodeProcess;
let auth: NodeProcess;
let secure: NodePorts & { cert: string };

beforeAll(async () => {
  servers = await startServers();
  node = await startNode({
    servers,
    roles: ["api", "teledata"],
    config: { api: { failedLogins: FAILED_LOGINS } },
  });
  const tls = { cert: join(node.directory, "api.pem"), key: join(node.directory, "api.key") };
  const options = "req -x509 -newkey rsa:2048 -nodes -subj /CN=node.test -addext subjectAltName=IP:127.0.0.1";
  execFileSync("openssl", [...options.split(" "), "-out", tls.cert, "-keyout", tls.key], { stdio: "pipe" });
  secure = { ...(await pickPorts(Object.values(node.ports))), ...tls };
  const listen = { http: `127.0.0.1:${secure.http}`, grpc: `127.0.0.1:${secure.grpc}` };
  [auth, secureApi] = await Promise.all([
    node.serve(["auth", "dispatcher"]),
    node.serve(["api"], { config: { listen, api: { tls } } }),
  ]);
});

afterAll(async () => {
  await node?.close();
  await servers?.stop();
});

function getSecurely(secret, path = "self") {
  return new Promise((resolve, reject) => {
    const options = { ca: readFileSync(secure.cert), headers: bearer(secret), agent: false };
    get(`https://127.0.0.1:${secure.http}/api/v1/${path}`, options, (reply) => resolve(reply)).on(
      "error",
      reject,
    );
  });
}

async function openStream(secret) {
  const stream = await getSecurely(secret, "frames?unitId=1");
  expect(stream.headers["content-type"]).toBe("application/x-ndjson");
  return stream;
}

async function lastLineOf(stream) {
  return JSON.parse((await text(stream)).trim().split("\n").at(-1));
}

test("with api.tls, both ports speak TLS and nothing else", async () => {
  expect((await getSecurely(node.token)).statusCode).toBe(200);
  await expect(fetch(`http://127.0.0.1:${secure.http}/healthz`)).rejects.toThrow();

  const run = (env) =>
    runApnk(["tokens", "self"], {
      env: { APNK_TOKEN: node.token, APNK_SERVER: `127.0.0.1:${secure.grpc}`, ...env },
    });
  const [trusting, doubting, misnamed, plain] = await Promise.all([
    run({ APNK_CA: secure.cert }),
    run({ APNK_TLS: "1" }),
    run({ APNK_CA: secure.cert, APNK_SERVER: `localhost:${secure.grpc}` }),
    run({}),
  ]);
  expect(trusting).toMatchObject({ code: 0, stderr: "", stdout: expect.stringContaining("administrator") });
  expect(doubting.stderr).toMatch(/^TLS with .* failed: self-signed certificate/);
  expect(misnamed).toMatchObject({ code: 1, stdout: "" });
  expect(plain.stderr).toContain("set APNK_TLS=1");
});

test("a token revoked through one process is refused by the other, which ends its streams", async () => {
  const secret = await createToken(node, "roaming", "OPERATOR");
  const stream = await openStream(secret);
  expect((await getSecurely(secret)).statusCode).toBe(200);
  await node.api("DELETE", "/api/v1/tokens/roaming");
  expect((await callAs(node, secret, "GET", "self")).status).toBe(401);
  expect(await lastLineOf(stream)).toEqual({
    error: { code: 401, status: "UNAUTHENTICATED", message: "the token has been revoked" },
  });
  expect((await getSecurely(secret)).statusCode).toBe(401);
});

test("wrong tokens are limited across processes and without Redis, and valid ones still get in", async () => {
  for (let count = 0; count < FAILED_LOGINS; count++)
    expect((await getSecurely("wrong")).statusCode).toBe(401);
  expect((await callAs(node, "wrong", "GET", "self")).status).toBe(429);
  expect((await callGrpc(node, "SelfService/GetSelf", {}, bearer("apnk_wrong"))).status).toBe(
    "RESOURCE_EXHAUSTED",
  );

  await servers.handles.redis.stop();
  expect((await getSecurely("wrong")).statusCode).toBe(429);
  expect((await getSecurely(await createToken(node, "newcomer", "READ_ONLY"))).statusCode).toBe(200);
  await servers.handles.redis.start();
});

test("without auth, only the built-in administrator changes anything, and the log catches up", async () => {
  const [known, unseen] = [
    await createToken(node, "known", "ADMINISTRATOR"),
    await createToken(node, "unseen", "READ_ONLY"),
  ];
  await callAs(node, known, "GET", "self");
  await auth.stop();

  expect((await callAs(node, known, "GET", "feeds")).status).toBe(200);
  expect((await callAs(node, unseen, "GET", "feeds")).status).toBe(503);
  expect((await callAs(node, known, "POST", "reload")).body.message).toMatch(
    /^nothing was done, as the audit log/,
  );
  expect((await node.api("POST", "/api/v1/reload")).status).toBe(200);

  await auth.start();
  await expect
    .poll(async () => (await node.get("/api/v1/audit?method=ReloadConfig")).entries)
    .toMatchObject([
      { tokenName: "admin", outcome: "OK" },
      { tokenName: "known", outcome: "UNAVAILABLE" },
    ]);
  expect((await node.get("/api/v1/audit?method=ListFeeds")).entries).toMatchObject([{ tokenName: "known" }]);
});

test("a stop ends open streams, and says why", async () => {
  const stream = await openStream(node.token);
  expect(await secureApi.stop()).toEqual({ code: 0, signal: null });
  expect(await lastLineOf(stream)).toMatchObject({
    error: { status: "UNAVAILABLE", message: "the node is stopping" },
  });
});

import { digestOfToken, ServiceError } from "@apnk/contracts";
import { FileChunk, GetUnitRequest, Token, Unit } from "@apnk/contracts/v1";
import { Monitor } from "@apnk/runtime";
import { Client, credentials, Metadata, status } from "@grpc/grpc-js";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { IssuedTokens } from "./access/issued-tokens.ts";
import { Logins } from "./access/logins.ts";
import { OpenStreams } from "./access/open-streams.ts";
import { createGateway } from "./calls/gateway.ts";
import { startGrpc } from "./grpc/server.ts";
import type { Listener } from "./listener.ts";
import { expose } from "./methods/method.ts";
import { startRest } from "./rest/server.ts";

// Both servers and the gateway, on real sockets, with methods that do what each test needs.

const MAX_FILE_BYTES = 1024 * 1024;
const rpc = (name, requestType, responseType, responseStream) => ({
  name,
  requestType,
  responseType,
  responseStream,
});
const SERVICE = {
  fullName: "test.Service",
  methods: {
    watch: rpc("Watch", GetUnitRequest, Unit, true),
    download: rpc("Download", GetUnitRequest, FileChunk, true),
    upload: rpc("Upload", FileChunk, Unit, false),
    forgotten: rpc("Forgotten", GetUnitRequest, Unit, false),
  },
};
const rules = { permission: "monitoring.read", scope: "unit", audit: "read" };
const unit = (id, name = "") => Unit.fromPartial({ id, name });
const tokens = new Map();
const issued = new IssuedTokens(
  async ({ digest }) => ({ token: tokens.get(digest.toString("hex")) }),
  Date.now,
);
const streams = new OpenStreams();

let handle: (...args) => unknown;
let group = "north";
let rest: Listener;
let grpc: Listener;

beforeAll(async () => {
  const methods = expose(SERVICE, {
    watch: { ...rules, route: "GET /api/v1/watch", handle: (...args) => handle(...args) },
    download: { ...rules, route: "GET /api/v1/download", handle: (...args) => handle(...args) },
    upload: {
      ...rules,
      route: "POST /api/v1/upload",
      upload: { field: "data", maxBytes: MAX_FILE_BYTES },
      handle: async ({ data, fileName }) => unit(String(data.length), fileName),
    },
    forgotten: { route: "GET /api/v1/forgotten", handle: async () => unit("1") },
  });
  const audit = { note() {}, open: () => () => {} };
  const logins = new Logins({ adminToken: "a".repeat(32), issued, audit, nowMs: Date.now });
  const guards = { proxies: [], logins, streams, audit, findGroups: async () => ({ groups: [group] }) };
  const monitor = new Monitor();
  const surface = {
    methods,
    monitor,
    log: console,
    console: {},
    gateway: createGateway(guards, monitor.metrics, console),
  };
  const anyPort = { host: "127.0.0.1", port: 0 };
  [rest, grpc] = [await startRest(anyPort, surface), await startGrpc(anyPort, surface)];
});

afterAll(() => Promise.all([rest.stop(), grpc.stop()]));

function issue(fields = {}) {
  const name = `apnk_${tokens.size}`;
  tokens.set(
    digestOfToken(name).toString("hex"),
    Token.fromPartial({ name, role: "ROLE_ADMINISTRATOR", ...fields }),
  );
  return name;
}

function request(path, secret = issue(), options = {}) {
  const url = `http://127.0.0.1:${rest.endpoint.port}/api/v1/${path}`;
  return fetch(url, { headers: { authorization: `Bearer ${secret}` }, ...options });
}

/** Each gives, once the stream is open, a way to read it to its end and a way to leave. */
const OPEN = {
  async rest(secret) {
    const reply = await request("watch?unitId=1", secret);
    const read = async () => {
      const lines = (await reply.text())
        .split("\n")
        .filter(Boolean)
        .map((line) => JSON.parse(line));
      const failure = reply.ok ? lines.at(-1)?.error : lines[0];
      return { ids: lines.flatMap(({ id }) => id ?? []), status: failure?.status ?? "OK" };
    };
    return { read, leave: () => reply.body.cancel() };
  },
  async grpc(secret, { name, requestType, responseType } = SERVICE.methods.watch, message = { unitId: "1" }) {
    const client = new Client(`127.0.0.1:${grpc.endpoint.port}`, credentials.createInsecure(), {
      "grpc.enable_http_proxy": 0,
    });
    onTestFinished(() => client.close());
    const encode = () => Buffer.from(requestType.encode(requestType.fromPartial(message)).finish());
    const metadata = Metadata.fromHttp2Headers({ authorization: `Bearer ${secret}` });
    const call = client.makeServerStreamRequest(
      `/test.Service/${name}`,
      encode,
      responseType.decode,
      {},
      metadata,
    );
    // Until its first read, the grpc-js client takes in all that comes, so it would never stall.
    call.read(0);
    const outcome = new Promise((resolve) => call.on("error", () => {}).on("status", resolve));
    await new Promise((resolve) => call.on("metadata", resolve).on("status", resolve));
    const read = async () => {
      const ids = [];
      await new Promise((resolve) => call.on("data", ({ id }) => ids.push(id)).on("end", resolve));
      return { ids, status: status[(await outcome).code] };
    };
    return { read, leave: () => call.cancel() };
  },
};

async function* hang() {
  yield undefined;
  await new Promise(() => {});
}

describe.each(Object.entries(OPEN))("a stream in %s", (_, open) => {
  test("gives its messages, and then its failure", async () => {
    handle = async function* () {
      yield* [unit("1"), undefined, unit("2", "two\nlines")];
      throw new ServiceError("UNAVAILABLE", "gone");
    };
    expect(await (await open(issue())).read()).toEqual({ ids: ["1", "2"], status: "UNAVAILABLE" });
  });

  test("may be empty", async () => {
    handle = async function* () {};
    expect(await (await open(issue())).read()).toEqual({ ids: [], status: "OK" });
  });

  test("waits for a reader that has stalled, and is cleaned up when it leaves", async () => {
    let [made, isCleanedUp] = [0, false];
    handle = async function* (_request, _caller, signal) {
      try {
        for (; made < 5000; made++) yield unit("1", "x".repeat(65_536));
      } finally {
        isCleanedUp = signal.aborted;
      }
    };
    const stream = await open(issue());
    const seen = [];
    await expect.poll(() => seen.push(made) > 5 && seen.at(-5) === made).toBe(true);
    expect(made).toBeLessThan(500);
    await stream.leave();
    await expect.poll(() => isCleanedUp).toBe(true);
  });

  test("ends when its token is revoked, whatever its handler waits for", async () => {
    handle = hang;
    const secret = issue();
    const stream = await open(secret);
    issued.noteRevoked(secret);
    streams.recheckToken(secret);
    expect((await stream.read()).status).toBe("UNAUTHENTICATED");
  });

  test("ends when its token expires", async () => {
    handle = hang;
    const stream = await open(issue({ expiresAt: new Date(Date.now() + 300) }));
    expect((await stream.read()).status).toBe("UNAUTHENTICATED");
  });

  test("ends when its unit has left the token's groups", async () => {
    [handle, group] = [hang, "north"];
    const secret = issue({ groups: ["north"] });
    const stream = await open(secret);
    group = "south";
    streams.recheckToken(secret);
    expect((await stream.read()).status).toBe("NOT_FOUND");
  });
});

test("a refusal before the first message is a plain HTTP error", async () => {
  handle = async function* () {
    yield await Promise.reject(new ServiceError("INVALID_ARGUMENT", "no"));
  };
  for (const path of ["watch", "download"]) expect((await request(path)).status).toBe(400);
});

test("a download is the raw file under its name, and a failure cannot pass for its end", async () => {
  const first = { data: Buffer.from("a,"), contentType: "text/csv", fileName: 'трек "1"\r\n.csv' };
  handle = async function* ({ unitId }) {
    yield* [first, { data: Buffer.from("b") }];
    if (unitId === "2") throw new ServiceError("UNAVAILABLE", "gone");
  };
  const reply = await request("download");
  expect([reply.headers.get("content-type"), await reply.text()]).toEqual(["text/csv", "a,b"]);
  expect(decodeURIComponent(reply.headers.get("content-disposition").split("UTF-8''")[1])).toBe(
    first.fileName,
  );
  await expect(request("download?unitId=2").then((broken) => broken.text())).rejects.toThrow();
});

test("an upload has a limit of its own, which other methods do not share", async () => {
  const post = (size) =>
    request("upload?fileName=a.csv", issue(), { method: "POST", body: Buffer.alloc(size) });
  expect(await (await post(MAX_FILE_BYTES)).json()).toMatchObject({ id: `${MAX_FILE_BYTES}`, name: "a.csv" });
  expect(await (await post(MAX_FILE_BYTES + 1)).json()).toMatchObject({
    code: 413,
    message: "the body is larger than 1 MiB",
  });

  const send = async (method, message) => (await OPEN.grpc(issue(), SERVICE.methods[method], message)).read();
  expect(await send("upload", { data: Buffer.alloc(MAX_FILE_BYTES) })).toEqual({
    ids: [`${MAX_FILE_BYTES}`],
    status: "OK",
  });
  expect((await send("upload", { data: Buffer.alloc(MAX_FILE_BYTES + 1) })).status).toBe(
    "RESOURCE_EXHAUSTED",
  );
  expect((await send("watch", { unitId: "1".repeat(300_000) })).status).toBe("RESOURCE_EXHAUSTED");
});

test("a method that states no permission is denied even to an administrator", async () => {
  expect((await request("forgotten")).status).toBe(403);
});

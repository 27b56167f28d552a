import { randomBytes } from "node:crypto";
import { ServiceError } from "@apnk/contracts";
import { startServers, type TestServers } from "@apnk/testkit";
import { pino } from "pino";
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { Bus } from "./bus.ts";
import { connectNats } from "./connect.ts";

const log = pino({ level: "silent" });
const bytes = {
  encode: (message) => ({ finish: () => Buffer.from(message) }),
  decode: (body) => Buffer.from(body),
};
const Echo = {
  name: "Echo",
  fullName: "test.Echo",
  methods: { call: { name: "Call", requestType: bytes, responseType: bytes } },
};
const News = { name: "News", type: bytes };

let servers: TestServers;
const buses = [];
beforeAll(async () => {
  servers = await startServers(["nats"]);
});
afterEach(() => Promise.all(buses.splice(0).map((bus) => bus.close())));
afterAll(() => servers.stop());

async function openBus(nodeAddress = 1) {
  const connection = await connectNats([servers.urls.nats], log, new AbortController().signal);
  buses.push(new Bus(connection, nodeAddress, log));
  return buses.at(-1);
}

async function serve(call, nodeAddress) {
  const bus = await openBus(nodeAddress);
  const service = bus.serve(Echo, { call });
  await bus.flush();
  return { bus, service };
}

const openClient = async (options) => (await openBus()).client(Echo, options);
const unavailable = (text) => ({ status: "UNAVAILABLE", message: expect.stringContaining(text) });

/** A handler that answers only when it is let. */
function heldHandler() {
  const held = { calls: 0 };
  const released = new Promise((resolve) => {
    held.release = resolve;
  });
  held.call = (request) => {
    held.calls++;
    return released.then(() => request);
  };
  return held;
}

describe("a call", () => {
  it("gets its own reply whole, at any size around and beyond the payload limit", async () => {
    const source = randomBytes(3_500_000);
    const { bus } = await serve(async (size) => source.subarray(source.length - Number(size.toString())));
    const client = await openClient();
    const limit = bus.maxBodyBytes;
    const sizes = [source.length, 0, limit - 1, limit, limit + 1, limit * 2, 1];

    const replies = await Promise.all(sizes.map((size) => client.call(String(size))));
    expect(replies.map((reply) => reply.length)).toEqual(sizes);
    for (const reply of replies)
      expect(reply.equals(source.subarray(source.length - reply.length))).toBe(true);
  });

  it("arrives whole on either side of the payload limit, and is refused past 48 MiB", async () => {
    const source = randomBytes(2_500_000);
    const { bus } = await serve(async (request) =>
      request.equals(source.subarray(0, request.length)) ? String(request.length) : "damaged",
    );
    const client = await openClient();
    for (const size of [bus.maxBodyBytes, bus.maxBodyBytes + 1, source.length]) {
      expect(String(await client.call(source.subarray(0, size)))).toBe(String(size));
    }
    await expect(client.call(Buffer.alloc(48 * 1024 * 1024 + 1))).rejects.toMatchObject({
      status: "RESOURCE_EXHAUSTED",
    });
  });

  it("carries a service's refusal, and hides the text of an unexpected failure", async () => {
    await serve(async (request) => {
      throw request.length > 0 ? new ServiceError("NOT_FOUND", `нет\r\n${request}`) : new Error("hunter2");
    });
    const client = await openClient();
    await expect(client.call("7")).rejects.toMatchObject({ status: "NOT_FOUND", message: "нет\r\n7" });
    await expect(client.call("")).rejects.toMatchObject({
      status: "INTERNAL",
      message: expect.not.stringContaining("hunter2"),
    });
  });

  it("is UNAVAILABLE when only another node's process serves it", async () => {
    await serve(async (request) => request, 2);
    await expect((await openClient()).call("")).rejects.toMatchObject(unavailable("no process serves Echo"));
  });

  it("is UNAVAILABLE after its timeout, and a late reply goes to no other call", async () => {
    const held = heldHandler();
    await serve(held.call);
    const bus = await openBus();
    await expect(bus.client(Echo, { timeoutMs: 50 }).call("old")).rejects.toMatchObject(
      unavailable("did not answer"),
    );
    const next = bus.client(Echo).call("new");
    await expect.poll(() => held.calls).toBe(2);
    held.release();
    expect(String(await next)).toBe("new");
  });

  it("goes to one of the processes that serve it", async () => {
    const served = [];
    for (const name of ["a", "b"]) await serve(async () => String(served.push(name)));
    const client = await openClient();
    await Promise.all(Array.from({ length: 100 }, () => client.call("")));
    expect([served.length, new Set(served).size]).toEqual([100, 2]);
  });

  it("that went unanswered makes the next ones avoid a process that has frozen", async () => {
    const frozen = await connectNats([servers.urls.nats], log, new AbortController().signal);
    onTestFinished(() => frozen.close());
    frozen.subscribe("apnk.1.Echo.Call", { queue: "Echo", callback: () => {} });
    await frozen.flush();
    const bus = await openBus();
    await expect(bus.client(Echo, { timeoutMs: 50 }).call("")).rejects.toMatchObject(
      unavailable("did not answer"),
    );

    await serve(async (request) => request);
    const replies = await Promise.all(Array.from({ length: 40 }, () => bus.client(Echo).call("alive")));

    expect(replies.map(String)).toEqual(Array(40).fill("alive"));
  });

  it("that has begun is answered although its service stops", async () => {
    const held = heldHandler();
    const { bus, service } = await serve(held.call);
    const client = await openClient();
    const reply = client.call("begun");
    await expect.poll(() => held.calls).toBe(1);
    const stopped = service.stop().then(() => bus.close());
    await bus.flush();

    await expect(client.call("too late")).rejects.toMatchObject(unavailable("no process serves"));
    held.release();
    expect(String(await reply)).toBe("begun");
    await stopped;
  });
});

describe("an event", () => {
  it("reaches every listener of its node, also after one has thrown", async () => {
    const heard = [];
    for (const nodeAddress of [2, 1, 1]) {
      const bus = await openBus(nodeAddress);
      bus.subscribe(News, (news) => {
        heard.push(`${nodeAddress} ${news}`);
        throw new Error("a faulty listener");
      });
      await bus.flush();
    }
    for (const news of ["a", "b"]) buses[1].publish(News, news);
    await expect.poll(() => heard.toSorted()).toEqual(["1 a", "1 a", "1 b", "1 b"]);
  });

  it("that is too large is lost without an exception, as any event may be", async () => {
    const bus = await openBus();
    const heard = [];
    bus.subscribe(News, (news) => heard.push(String(news)));
    bus.publish(News, Buffer.alloc(bus.maxBodyBytes * 2));
    bus.publish(News, "small");
    await expect.poll(() => heard).toEqual(["small"]);
  });
});

describe("when NATS goes and comes back", () => {
  it("calls fail without waiting for their timeout, and then work again", async () => {
    const held = heldHandler();
    await serve(held.call);
    const client = await openClient({ timeoutMs: 3_600_000 });
    const underWay = client.call("").catch((error) => error);
    await expect.poll(() => held.calls).toBe(1);
    await servers.handles.nats.kill();

    expect(await underWay).toMatchObject(unavailable("NATS is unreachable"));
    await expect(client.call("")).rejects.toMatchObject(unavailable("NATS is unreachable"));
    held.release();
    await servers.handles.nats.start();
    await expect.poll(async () => String(await client.call("again"))).toBe("again");
  });
});

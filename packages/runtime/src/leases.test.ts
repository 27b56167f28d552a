import { setTimeout as sleep } from "node:timers/promises";
import { startServers } from "@apnk/testkit";
import { pino } from "pino";
import { describe, it, vi } from "vitest";
import { Bus } from "./bus/bus.ts";
import { connectNats } from "./bus/connect.ts";
import { Leases } from "./leases.ts";
import { connectRedis } from "./redis.ts";

const log = pino({ level: "silent" });

// The tests only wait, so they all wait together.
vi.setConfig({ maxConcurrency: 10 });

async function setUp(expect, onTestFinished) {
  const servers = await startServers(["nats", "redis"]);
  onTestFinished(() => servers.stop());

  async function contender() {
    const nats = await connectNats([servers.urls.nats], log, new AbortController().signal);
    const bus = new Bus(nats, 1, log);
    const redis = await connectRedis(servers.urls.redis, 1, log);
    const leases = new Leases(redis, bus, log);
    const events = [];
    await bus.flush();
    const lease = leases.contend("link", {
      onGained: () => events.push("gained"),
      onLost: () => events.push("lost"),
    });
    const cutOff = async () => {
      redis.disconnect();
      if (bus.connected) await bus.close();
    };
    onTestFinished(() => leases.stop().then(cutOff));
    return { lease, events, cutOff, bus, redis };
  }

  const first = await contender();
  await expect.poll(() => first.lease.isHeld).toBe(true);
  return { servers, first, second: await contender() };
}

describe.concurrent("a lease", () => {
  it("has one owner, and is handed over when that one stops", async ({ expect, onTestFinished }) => {
    const { first, second } = await setUp(expect, onTestFinished);
    await sleep(2500);
    expect(second.events).toEqual([]);

    await first.lease.stop();

    await expect.poll(() => second.lease.isHeld).toBe(true);
    expect(first.lease.isHeld).toBe(false);
  });

  it("is taken over from an owner that is cut off, which gives it up", async ({ expect, onTestFinished }) => {
    const { first, second } = await setUp(expect, onTestFinished);

    await first.cutOff();

    await expect.poll(() => second.events).toEqual(["gained"]);
    await expect.poll(() => first.events).toEqual(["gained", "lost"]);
  });

  it("is not renewed by an owner whose claims do not get through", async ({ expect, onTestFinished }) => {
    const { first, second } = await setUp(expect, onTestFinished);

    first.bus.publish = () => {};

    await expect.poll(() => second.events).toEqual(["gained"]);
  });

  it("stays with an owner that has lost NATS only while nobody takes it", async ({
    expect,
    onTestFinished,
  }) => {
    const { first, second } = await setUp(expect, onTestFinished);
    await second.lease.stop();

    await first.bus.close();
    await expect.poll(() => first.redis.exists("lease:link")).toBe(0);
    await sleep(1200);
    expect(first.events).toEqual(["gained"]);

    await first.redis.set("lease:link", "another");
    await expect.poll(() => first.events).toEqual(["gained", "lost"]);
  });

  it("stays with its owner while Redis is away, and when it comes back empty", async ({
    expect,
    onTestFinished,
  }) => {
    const { servers, first, second } = await setUp(expect, onTestFinished);

    await servers.handles.redis.kill();
    await sleep(5500);
    await servers.handles.redis.start();
    await expect.poll(() => first.redis.exists("lease:link").catch(() => 0)).toBe(1);

    expect([first.events, second.events]).toEqual([["gained"], []]);
  });

  it("is taken over even while Redis is away", async ({ expect, onTestFinished }) => {
    const { servers, first, second } = await setUp(expect, onTestFinished);

    await servers.handles.redis.kill();
    await first.cutOff();

    await expect.poll(() => second.events).toEqual(["gained"]);
  });

  it("is given up by an owner that finds another in its place", async ({ expect, onTestFinished }) => {
    const { first } = await setUp(expect, onTestFinished);

    await first.redis.set("lease:link", "another");

    await expect.poll(() => first.events).toEqual(["gained", "lost"]);
  });
});

import { startServers, type TestServers } from "@apnk/testkit";
import type { Redis } from "ioredis";
import { pino } from "pino";
import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { findPresence, PresenceWriter } from "./presence.ts";
import { connectRedis } from "./redis.ts";

const log = pino({ level: "silent" });

let servers: TestServers;
let redis: Redis;
beforeAll(async () => {
  servers = await startServers(["redis"]);
  redis = await connectRedis(servers.urls.redis, 1, log);
});
beforeEach(() => redis.flushall());
afterAll(() => {
  redis.disconnect();
  return servers.stop();
});

async function dispatcherWith(instance, units) {
  const writer = new PresenceWriter(redis, instance);
  await writer.renew();
  for (const [unitId, sinceMs] of Object.entries(units)) writer.add(unitId, { remoteAddress: "", sinceMs });
  return writer;
}

async function located(client = redis) {
  const found = await findPresence(client, ["1", "2", "3"]);
  return Object.fromEntries([...found].map(([unitId, { instance }]) => [unitId, instance]));
}

describe("presence", () => {
  it("names the dispatcher of a unit's latest login, within one node", async () => {
    const a = await dispatcherWith("a", { 1: 20, 2: 10, 3: 10 });
    const b = await dispatcherWith("b", { 1: 10, 2: 20 });
    a.remove("3");
    expect(await located()).toEqual({ 1: "a", 2: "b" });

    const otherNode = await connectRedis(servers.urls.redis, 2, log);
    expect(await located(otherNode).finally(() => otherNode.disconnect())).toEqual({});
    await b.clear();
    expect(await located()).toEqual({ 1: "a", 2: "a" });
  });

  it("ends by itself when a dispatcher stops renewing it", async () => {
    await dispatcherWith("a", { 1: 10 });
    expect(await redis.pttl("links:a")).toBeGreaterThan(0);
    await redis.pexpire("links:a", 0);
    expect(await located()).toEqual({});
  });

  it("is whole again after Redis has lost it, although a login came first", async () => {
    const writer = await dispatcherWith("a", { 1: 10 });
    await located();
    await redis.flushall();
    writer.add("2", { remoteAddress: "", sinceMs: 10 });
    await writer.renew();
    expect(await located()).toEqual({ 1: "a", 2: "a" });
  });

  it("catches up on the changes that Redis missed", async () => {
    const writer = await dispatcherWith("a", { 1: 10, 2: 10 });
    await located();
    const closed = new Promise((resolve) => redis.once("end", resolve));
    redis.disconnect();
    await closed;
    writer.remove("1");
    writer.add("3", { remoteAddress: "", sinceMs: 10 });
    await writer.renew();

    await redis.connect();
    await writer.renew();
    expect(await located()).toEqual({ 2: "a", 3: "a" });
  });
});

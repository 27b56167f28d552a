import { setTimeout as sleep } from "node:timers/promises";
import { connectRedis } from "@apnk/runtime";
import { startServers } from "@apnk/testkit";
import { expect, it, onTestFinished, vi } from "vitest";
import { watchIsolation } from "./isolation.ts";

const log = { warn() {}, info() {} };

it("gives a dispatcher its grace anew when another is the first to get NATS back", async () => {
  const servers = await startServers(["redis"]);
  onTestFinished(() => servers.stop());
  const redis = await connectRedis(servers.urls.redis, 1, log);
  onTestFinished(() => redis.disconnect());
  const looks = vi.spyOn(redis, "exists");
  const twoMoreLooks = async () => {
    const goal = looks.mock.calls.length + 2;
    await expect.poll(() => looks.mock.calls.length).toBeGreaterThanOrEqual(goal);
  };
  const clock = vi.spyOn(performance, "now").mockReturnValue(0);
  onTestFinished(() => clock.mockRestore());
  const onIsolated = vi.fn();
  const watch = watchIsolation({ bus: { connected: false }, redis, log }, onIsolated);
  onTestFinished(() => watch.stop());

  await sleep(600);
  clock.mockReturnValue(60_000);
  await twoMoreLooks();
  await redis.set("dispatcher-on-bus", "");
  await twoMoreLooks();
  expect(onIsolated).not.toHaveBeenCalled();

  clock.mockReturnValue(64_000);
  await expect.poll(() => onIsolated.mock.calls.length).toBeGreaterThan(0);
});

import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { startFleet } from "@apnk/simulator";
import { APNK, prepareNode, startNode } from "@apnk/testkit";
import { expect, it, onTestFinished } from "vitest";

it("a fleet loses nothing and doubles nothing when its node is killed and started again", async () => {
  const node = await startNode();
  onTestFinished(() => node.close());
  const recorded = new Map();
  const fleet = startFleet({
    servers: [{ host: "127.0.0.1", port: node.ports.egts }],
    vehicles: 20,
    firstId: 1n,
    seed: 1,
    intervalSeconds: 0.1,
    timers: { reconnectMs: 100 },
    onEvent: ({ kind, record }, { unitId }) => {
      if (kind !== "recorded") return;
      recorded.set(unitId, [...(recorded.get(unitId) ?? []), record.subrecords[0].time * 1000]);
    },
  });
  onTestFinished(fleet.stop);

  await expect.poll(() => fleet.counts().confirmed).toBeGreaterThan(100);
  await node.kill({ servers: true });
  await expect.poll(() => fleet.counts().inMemory).toBeGreaterThan(100);
  await node.start();
  fleet.park();
  await expect.poll(() => fleet.counts().inMemory).toBe(0);

  expect(recorded.size).toBe(20);
  for (const [unitId, times] of recorded) {
    const positions = await node.positions(unitId);
    expect(positions.map(({ time }) => Date.parse(time))).toEqual(times);
    expect(positions.some(({ fromMemory }) => fromMemory)).toBe(true);
  }
});

it("the demo has a track to show at once, and carries it on after a restart", async () => {
  const node = await prepareNode();
  onTestFinished(() => node.close());

  async function runDemo() {
    const args = ["up", "--demo", "--config", node.configFile, "--data", join(node.directory, "data")];
    const child = spawn(APNK, args, { env: { ...process.env, APNK_ADMIN_TOKEN: node.token } });
    const ended = once(child, "close");
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
    onTestFinished(() => void child.kill());
    await expect.poll(() => output).toContain("apnk track 101");
    expect((await node.get("/api/v1/units")).units).toHaveLength(61);
    const track = await node.positions(101);
    child.kill();
    expect(await ended).toEqual([0, null]);
    expect(output).not.toContain('"level"');
    return track;
  }

  const first = await runDemo();
  const second = await runDemo();
  expect(first.length).toBeGreaterThan(60);
  expect(second.slice(0, first.length)).toEqual(first);
  const times = second.map(({ time }) => Date.parse(time));
  expect(new Set(times.slice(1).map((time, index) => time - times[index]))).toEqual(new Set([5000]));
});

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Janitor } from "./janitor.ts";
import { descendantsOf, liveAmong } from "./process-tree.ts";
import { startNode } from "./test-node.ts";

test("a node with private servers keeps its ports and data through each way to end, and leaves nothing", async () => {
  const node = await startNode();
  onTestFinished(() => node.close());
  await node.api("PUT", "/api/v1/units/1", { name: "Bus" });

  const crashed = [node.pid, ...descendantsOf(node.pid)];
  expect(crashed.length).toBeGreaterThan(3);
  await node.kill({ servers: true });
  expect(liveAmong(crashed)).toEqual([]);

  await node.rewriteConfig({ address: 9 });
  await node.start();
  expect((await node.get("/api/v1/units/1")).name).toBe("Bus");
  expect(node.logs.at(-1)).toMatchObject({ level: "info", node: 9 });

  const orphaned = descendantsOf(node.pid);
  await node.kill();
  await node.close();
  expect(liveAmong(orphaned)).toEqual([]);
  expect(existsSync(node.directory)).toBe(false);
});

test("a failed start shows what the node printed", async () => {
  await expect(startNode({ config: { terminals: { admit: "all" } } })).rejects.toThrow(
    /ended with status 1\n.*terminals\.admit must be/,
  );
});

test("the janitor ends a process that is still running, and removes the folder", async () => {
  const directory = await mkdtemp(join(tmpdir(), "apnk-node-"));
  const janitor = new Janitor(directory);
  const child = spawn("sleep", ["60"]);
  janitor.watch(child);
  const [[, signal]] = await Promise.all([once(child, "exit"), janitor.cleanUp()]);
  expect([signal, existsSync(directory)]).toEqual(["SIGKILL", false]);
});

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFile, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import type { TestNode } from "@apnk/testkit";
import { expect, onTestFinished, test } from "vitest";
import { shareNode } from "../api/shared-node.ts";
import { store } from "../api/traffic.ts";
import { fix, nameOf } from "./scene.ts";

const inRepository = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

let node: TestNode;
const sent = [];

shareNode({}, async (started) => {
  node = started;
  const [, source] = /```js\n(.*?)```/s.exec(await readFile(inRepository("docs/ackn.md"), "utf8"));
  await writeFile(join(node.directory, "pull.mjs"), source);
  await symlink(inRepository("proto"), join(node.directory, "proto"));
  await symlink(inRepository("test/node_modules"), join(node.directory, "node_modules"));
});

async function report(count) {
  const seconds = Array.from({ length: count }, (_, index) => sent.length + index);
  await store(
    node,
    7,
    seconds.map((second) => fix(second)),
  );
  sent.push(...seconds.map((second) => `7@${second}`));
}

function startClient(got) {
  const env = { ...process.env, ...node.cliEnv, no_proxy: "127.0.0.1" };
  const child = spawn(process.execPath, ["pull.mjs"], { cwd: node.directory, env });
  onTestFinished(() => void child.kill());
  createInterface({ input: child.stdout }).on("line", (line) => {
    const [unitId, time] = line.split(" ");
    got.push(nameOf({ unitId, time }));
  });
  const client = { child, errors: "", closed: once(child, "close") };
  child.stderr.on("data", (text) => {
    client.errors += text;
  });
  return client;
}

const savedCursor = () => readFile(join(node.directory, "cursor"), "utf8");

test("the manual's client gets each position once, across a crash of the node and its own restart", async () => {
  const got = [];
  await report(1500);
  const first = startClient(got);
  await expect.poll(() => got.length).toBe(sent.length);

  // Frozen, it cannot have taken all of these when the node dies.
  first.child.kill("SIGSTOP");
  await report(1500);
  await node.kill();
  await node.start();
  await report(10);
  first.child.kill("SIGCONT");
  await expect.poll(savedCursor).toBe((await node.get("/api/v1/updates")).cursor);
  expect(first.errors).toContain("Resuming after");

  first.child.kill();
  await first.closed;
  await report(10);
  const second = startClient(got);
  await expect.poll(() => got.length).toBeGreaterThanOrEqual(sent.length);
  expect(got).toEqual(sent);
  second.child.kill();
  await second.closed;
});

test("it stops with the reason when the journal has left its cursor behind", async () => {
  const cursor = await savedCursor();
  await report(1);
  await report(1);
  await node.stop();
  await node.rewriteConfig({ teledata: { journalHours: 0 } });
  await node.start();
  await expect
    .poll(async () => (await node.api("GET", `/api/v1/updates?cursor=${cursor}`)).status)
    .not.toBe(200);

  const client = startClient([]);
  expect(await client.closed).toEqual([1, null]);
  expect(client.errors).toContain("FAILED_PRECONDITION: the records after this cursor have left the journal");
  expect(await node.positions(7)).toHaveLength(sent.length);
});

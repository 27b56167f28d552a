import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Party, pickPorts, runApnk, startServers } from "@apnk/testkit";
import { expect, it, onTestFinished } from "vitest";
import { readExample } from "./examples.ts";
import { at } from "./scene.ts";

const SCRIPT = fileURLToPath(new URL("../../scripts/federation", import.meta.url));

async function copyRoamingExample() {
  const servers = await startServers();
  const folder = await mkdtemp(join(tmpdir(), "apnk-example-"));
  onTestFinished(() => servers.stop().finally(() => rm(folder, { recursive: true })));
  const ports = [];
  const databases = [];
  while (ports.length < 3) {
    ports.push(await pickPorts(ports.flatMap(Object.values)));
    databases.push(await servers.createDatabase());
  }
  const extra = (index) => ({ servers: { ...servers.urls, postgres: databases[index] } });
  for (const { file, text } of readExample("roaming", ports, extra))
    await writeFile(join(folder, file), text);
  return { folder, ports };
}

it("make federation starts three nodes whose vehicles report home, and Ctrl-C stops it all", async () => {
  const { folder, ports } = await copyRoamingExample();
  const demo = spawn(SCRIPT, [folder], { stdio: ["ignore", "pipe", "inherit"] });
  const exit = once(demo, "exit");
  onTestFinished(async () => {
    demo.kill();
    await exit;
  });
  let output = "";
  demo.stdout.on("data", (chunk) => {
    output += chunk;
  });
  await expect.poll(() => output, { timeout: 45_000 }).toContain("apnk feeds");

  const [, tokenFile] = /cat (\S+)\)/.exec(output);
  expect(output).toContain(`APNK_SERVER=${at(ports[0].grpc)}`);
  const env = { APNK_SERVER: at(ports[0].grpc), APNK_TOKEN: await readFile(tokenFile, "utf8") };
  const atHome = async () => (await runApnk(["units", "show", "1003"], { env })).stdout;
  await expect.poll(atHome, { interval: 300 }).toMatch(/Last position +\d/);

  demo.kill("SIGINT");
  expect(await exit).toEqual([0, null]);
  expect(existsSync(tokenFile)).toBe(false);
  for (const { egts } of ports) await expect(Party.connect(egts)).rejects.toThrow("ECONNREFUSED");
});

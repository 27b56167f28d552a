import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import manifest from "../package.json" with { type: "json" };

const prefix = mkdtempSync(join(tmpdir(), "apnk package "));
const installed = join(prefix, "lib/node_modules/apnk");
const command = join(prefix, "bin/apnk");
const run = (program, args) => execFileSync(program, args, { cwd: prefix, encoding: "utf8", stdio: "pipe" });

beforeAll(() => {
  const offline = ["--offline", "--no-audit", "--cache", join(prefix, "cache")];
  run("npm", ["pack", join(import.meta.dirname, ".."), ...offline]);
  run("npm", ["install", "--global", "--prefix", prefix, `./apnk-${manifest.version}.tgz`, ...offline]);
});
afterAll(() => rmSync(prefix, { recursive: true }));

test("the tarball gives a working command with nothing from a registry", () => {
  expect(run(command, ["--version"]).trim()).toBe(manifest.version);
});

test("the package carries the API's definition and the licences of what it bundles", () => {
  expect(existsSync(join(installed, "proto/apnk/v1"))).toBe(true);
  const licences = readFileSync(join(installed, "dist/THIRD-PARTY-LICENSES.txt"), "utf8");
  expect(licences).toMatch(/^pg [\d.]+ \(MIT\)\n=+\nMIT License/m);
});

test.each(["18.20.4", "20.9.0"])("Node %s is told that it is too old", (version) => {
  const pretend = `Object.defineProperty(process.versions, "node", { value: "${version}" })`;
  const args = ["--import", `data:text/javascript,${pretend}`, command];
  const { status, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
  expect(stderr).toContain("apnk needs Node 20.19 or later");
  expect(status).toBe(1);
});

import { spawnSync } from "node:child_process";
import { encodeMapKeysAsNumbers } from "./map-keys.ts";
import { isUpToDate, recordStep } from "./stamp.ts";

const SOURCES = [
  "proto",
  "packages/contracts/buf.gen.yaml",
  "packages/contracts/package.json",
  "pnpm-lock.yaml",
  "scripts/bundler/map-keys.ts",
];

export function generateContracts(): void {
  if (isUpToDate("contracts")) {
    return;
  }
  const startedAtMs = Date.now();
  console.error("Generating code from proto/");
  const { status } = spawnSync("scripts/pnpm", ["--silent", "--filter", "@apnk/contracts", "generate"], {
    stdio: ["ignore", process.stderr, process.stderr],
  });
  if (status !== 0) {
    throw new Error("Code generation failed.");
  }
  encodeMapKeysAsNumbers("packages/contracts/generated/apnk");
  recordStep("contracts", startedAtMs, SOURCES, "packages/contracts/generated");
}

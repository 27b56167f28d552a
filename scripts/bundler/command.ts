import { existsSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { consoleInputs } from "./console.ts";
import { bundle } from "./esbuild.ts";
import { thirdPartyLicences } from "./licences.ts";
import { replaceFile } from "./output.ts";
import { isUpToDate, recordStep } from "./stamp.ts";

const ENTRY = "apps/apnk/src/main.ts";
const DIST = "dist";
const LICENCES = "dist/THIRD-PARTY-LICENSES.txt";
const COMMAND_LINK = "node_modules/.bin/apnk";
const BUILD_SETTINGS = ["package.json", "pnpm-lock.yaml", "tsconfig.json", "scripts/bundler"];

export async function buildCommand(): Promise<void> {
  if (!isUpToDate("command")) {
    await buildDist();
  }
  if (!existsSync(COMMAND_LINK)) {
    rmSync(COMMAND_LINK, { force: true });
    symlinkSync("../../bin/apnk.cjs", COMMAND_LINK);
  }
}

async function buildDist(): Promise<void> {
  const startedAtMs = Date.now();
  console.error(`Building ${COMMAND_LINK}`);
  const metafile = await bundle(ENTRY, DIST, { sourcesContent: false });
  const inputs = Object.keys(metafile.inputs);
  replaceFile(LICENCES, thirdPartyLicences([...inputs, ...consoleInputs()]));
  removeAllBut([...Object.keys(metafile.outputs), LICENCES]);

  const sources = inputs.filter((path) => !path.includes("node_modules/"));
  const manifests = new Set(sources.map((path) => join(...path.split("/").slice(0, 2), "package.json")));
  const workspaceManifests = [...manifests].filter((path) => existsSync(path));
  recordStep("command", startedAtMs, [...sources, ...workspaceManifests, ...BUILD_SETTINGS], DIST);
}

function removeAllBut(outputs: string[]): void {
  for (const entry of readdirSync(DIST, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name);
    if (entry.isFile() && !outputs.includes(path)) {
      rmSync(path, { force: true });
    }
  }
}

import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { replaceFile } from "./output.ts";

export const CACHE = "node_modules/.cache/apnk";

/** What a step read and wrote when it last ran. */
interface Stamp {
  paths: string[];
  digest: string;
}

/** Whether every file and folder recorded for the step still has the same content. */
export function isUpToDate(step: string): boolean {
  if (!existsSync(stampFile(step))) {
    return false;
  }
  const stamp: Stamp = JSON.parse(readFileSync(stampFile(step), "utf8"));
  return stamp.digest === digestOf(stamp.paths);
}

/** Records nothing if a source was saved while the step ran, since the step may have missed it. */
export function recordStep(step: string, startedAtMs: number, sources: string[], output: string): void {
  const paths = [...sources, output];
  const stamp: Stamp = { paths, digest: digestOf(paths) };
  const savedAtMs = sources.flatMap(listFiles).map((file) => statSync(file).mtimeMs);
  if (!savedAtMs.some((timeMs) => timeMs >= startedAtMs && timeMs <= Date.now())) {
    replaceFile(stampFile(step), JSON.stringify(stamp));
  }
}

function stampFile(step: string): string {
  return join(CACHE, `${step}.json`);
}

function digestOf(paths: string[]): string {
  const hash = createHash("sha256");
  for (const file of paths.flatMap(listFiles)) {
    hash.update(`${file}\0`).update(readFileSync(file));
  }
  return hash.digest("hex");
}

function listFiles(path: string): string[] {
  const entry = statSync(path, { throwIfNoEntry: false });
  if (entry === undefined) {
    return [];
  }
  return entry.isDirectory() ? readdirSync(path).flatMap((name) => listFiles(join(path, name))) : [path];
}

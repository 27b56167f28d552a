import { existsSync } from "node:fs";
import { rename, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { loadConfig } from "@apnk/config";
import { type TargetOptions, withTarget } from "./target.ts";

/** One consistent copy of all that a node has stored, taken while it runs or not. */
export async function backup(file: string, options: TargetOptions): Promise<void> {
  if (existsSync(file)) throw new Error(`${file} exists already; a backup never replaces a file.`);
  await requireData(options);
  await withTarget(options, async ({ schemas, run }) => {
    if (schemas.length === 0) throw new Error("That database holds no node's data.");
    // Only a whole backup ever has the name that was asked for. It holds personal data, hence the mode.
    const partial = `${file}.partial`;
    await writeFile(partial, "", { mode: 0o600 });
    try {
      await run("pg_dump", [
        "--format=custom",
        "--compress=1",
        `--file=${partial}`,
        ...schemas.map((name) => `--schema=${name}`),
      ]);
      await rename(partial, file);
    } finally {
      await rm(partial, { force: true });
    }
    const megabytes = ((await stat(file)).size / 1e6).toFixed(1);
    console.log(
      `Saved ${schemas.join(", ")} to ${file} (${megabytes} MB). The config and the admin token are not in it.`,
    );
  });
}

/** Or a mistyped directory would be made, and found empty. */
async function requireData({ config, data }: TargetOptions): Promise<void> {
  const isOutside =
    config !== undefined && (await loadConfig(config, process.env)).servers.postgres !== undefined;
  if (!isOutside && !existsSync(join(data, "postgres"))) {
    throw new Error(`${data} holds no node's data; give the --data or --config that the node runs with.`);
  }
}

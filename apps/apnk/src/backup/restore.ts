import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { type TargetOptions, withTarget } from "./target.ts";

/** All or nothing, and only into a database that no node has used. */
export async function restore(file: string, options: TargetOptions): Promise<void> {
  if (!existsSync(file)) throw new Error(`${file}: no such file.`);
  await withTarget(options, async ({ schemas, client, run }) => {
    if (schemas.length > 0) {
      throw new Error(
        `That database has a node's data already (${schemas.join(", ")}), and a restore never replaces any. ` +
          "Give a new --data directory, or an empty database in the config.",
      );
    }
    await run("pg_restore", ["--single-transaction", "--no-owner", "--no-privileges", resolve(file)]).catch(
      ({ message }: Error) =>
        Promise.reject(new Error(`${file} could not be restored, and nothing was changed.\n${message}`)),
    );
    await client.query("ANALYZE");
    console.log(`Restored ${file}. The node can be started.`);
  });
}

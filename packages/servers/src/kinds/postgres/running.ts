import { existsSync } from "node:fs";
import { join } from "node:path";
import { lockDirectory } from "../../directory/lock.ts";
import { readIfPresent, readPassword } from "../../directory/private-files.ts";
import { ServerStartError } from "../../server.ts";
import { urlOf } from "./postgres.ts";

const PORT_LINE = 3;

/** The URL of the private PostgreSQL of a node that is running on this directory now, if one is. */
export async function findRunningPostgres(directory: string): Promise<string | undefined> {
  if (!existsSync(directory) || !(await isInUse(directory))) return undefined;
  const home = join(directory, "postgres");
  const port = (await readIfPresent(join(home, "data", "postmaster.pid")))?.split("\n")[PORT_LINE];
  const password = await readPassword(home);
  if (port === undefined || password === undefined) {
    throw new ServerStartError(
      `${directory} is in use, but its PostgreSQL is not running. Try again shortly.`,
    );
  }
  return urlOf(Number(port), password);
}

async function isInUse(directory: string): Promise<boolean> {
  try {
    await (await lockDirectory(directory)).release();
    return false;
  } catch (error) {
    if (error instanceof ServerStartError) return true;
    throw error;
  }
}

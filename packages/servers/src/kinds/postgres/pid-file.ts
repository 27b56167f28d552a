import { realpath, rm } from "node:fs/promises";
import { join } from "node:path";
import { readIfPresent } from "../../directory/private-files.ts";
import { isPostgresWorker, listServerProcesses } from "../../process/process-table.ts";

/**
 * PostgreSQL refuses to start while any process has the pid in postmaster.pid, even a zombie or a stranger.
 * Our own servers are gone by now, so the file stays only if someone runs one on this data by hand.
 */
export async function removeStalePidFile(data: string): Promise<void> {
  const pidFile = join(data, "postmaster.pid");
  const text = await readIfPresent(pidFile);
  // The pid is negative in single-user mode.
  if (text !== undefined && !(await mayBeServing(Math.abs(Number.parseInt(text, 10)), data))) {
    await rm(pidFile, { force: true });
  }
}

async function mayBeServing(pid: number, data: string): Promise<boolean> {
  const holder = listServerProcesses().find((entry) => entry.pid === pid && entry.program === "postgres");
  if (holder === undefined || holder.commandLine === "" || isPostgresWorker(holder)) {
    return false;
  }
  const workingFolder = await realpath(`/proc/${pid}/cwd`).catch(() => undefined);
  return workingFolder === undefined || workingFolder === (await realpath(data));
}

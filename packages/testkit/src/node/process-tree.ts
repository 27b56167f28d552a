import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";

const POLL_MS = 25;

/** The parent of each process that is not a zombie. */
function readParents(): Map<number, number> {
  const table = execFileSync("ps", ["-A", "-o", "stat=,pid=,ppid="], { encoding: "utf8" });
  const rows = table
    .trim()
    .split("\n")
    .map((row) => row.trim().split(/\s+/));
  const live = rows.filter(([state]) => !state?.startsWith("Z"));
  return new Map(live.map(([, pid, parent]) => [Number(pid), Number(parent)]));
}

/** Parents come before their children. */
export function descendantsOf(ancestor: number): number[] {
  const parents = readParents();
  const family = [ancestor];
  for (const member of family) {
    for (const [pid, parent] of parents) if (parent === member) family.push(pid);
  }
  return family.slice(1);
}

export function signalAll(pids: readonly number[], signal: NodeJS.Signals): void {
  for (const pid of pids) {
    try {
      process.kill(pid, signal);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ESRCH") throw error;
    }
  }
}

export function liveAmong(pids: readonly number[]): number[] {
  const parents = readParents();
  return pids.filter((pid) => parents.has(pid));
}

export async function untilGone(pids: readonly number[]): Promise<void> {
  while (pids.length > 0 && liveAmong(pids).length > 0) await sleep(POLL_MS);
}

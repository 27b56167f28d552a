import { setTimeout as sleep } from "node:timers/promises";
import { hasCode, ServerStartError } from "../server.ts";
import { STOP_GRACE_MS } from "./guarded-process.ts";
import { isPostgresWorker, listServerProcesses, type ServerProcess } from "./process-table.ts";

const POLL_MS = 20;
const KILL_TIMEOUT_MS = 30_000;

/**
 * Ends the server processes that carry `mark`, and returns how many there were. A remembered pid would
 * prove nothing: it may be a stranger's by now.
 */
export async function endLeftovers(mark: string): Promise<number> {
  const findAll = (): ServerProcess[] =>
    listServerProcesses().filter((entry) => entry.commandLine.includes(mark));
  const findMain = (): ServerProcess[] => findAll().filter((entry) => !isPostgresWorker(entry));

  const count = findAll().length;
  if (count > 0) {
    await signalUntilGone(findMain, ["SIGINT", "SIGCONT"], STOP_GRACE_MS);
    const survivors = await signalUntilGone(findAll, ["SIGKILL"], KILL_TIMEOUT_MS);
    if (survivors.length > 0) {
      const pids = survivors.map((entry) => entry.pid).join(", ");
      throw new ServerStartError(`Processes of an earlier start outlast SIGKILL: ${pids}.`);
    }
  }
  return count;
}

async function signalUntilGone(
  find: () => ServerProcess[],
  signals: NodeJS.Signals[],
  timeoutMs: number,
): Promise<ServerProcess[]> {
  const deadline = performance.now() + timeoutMs;
  const signalled = new Set<number>();
  let remaining = find();
  while (remaining.length > 0 && performance.now() < deadline) {
    for (const { pid } of remaining.filter((entry) => !signalled.has(entry.pid))) {
      signalled.add(pid);
      sendSignals(pid, signals);
    }
    await sleep(POLL_MS);
    remaining = find();
  }
  return remaining;
}

function sendSignals(pid: number, signals: NodeJS.Signals[]): void {
  try {
    for (const signal of signals) {
      process.kill(pid, signal);
    }
  } catch (error) {
    if (!hasCode(error, "ESRCH")) {
      throw new ServerStartError(`Process ${pid} of an earlier start runs as another user. Stop it first.`);
    }
  }
}

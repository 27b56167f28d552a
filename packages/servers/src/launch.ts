import { join } from "node:path";
import { appendToLog } from "./directory/log-file.ts";
import { GuardedProcess, lastLines } from "./process/guarded-process.ts";
import { endLeftovers } from "./process/leftovers.ts";
import {
  messageOf,
  SERVER_TITLES,
  type ServerKind,
  type ServerLog,
  type ServerRecipe,
  ServerStartError,
} from "./server.ts";

const SLOW_START_MS = 5000;

export interface PreparedServer {
  kind: ServerKind;
  home: string;
  mark: string;
  recipe: ServerRecipe;
  log: ServerLog;
}

/** One attempt at a start. It resolves when the server answers, and leaves nothing running if it fails. */
export async function launch(
  server: PreparedServer,
  port: number,
  signal: AbortSignal,
): Promise<GuardedProcess> {
  const { kind, home, mark, recipe, log } = server;
  const logFile = join(home, "server.log");
  const command = await recipe.prepareCommand(port);
  signal.throwIfAborted();

  let onOutput = (): void => {};
  const child = new GuardedProcess(command, (output) => {
    appendToLog(logFile, output);
    onOutput();
  });
  const listening = new Promise<void>((resolve) => {
    onOutput = (): void => {
      if (recipe.readyLine.test(child.lastOutput)) {
        resolve();
      }
    };
  });
  const slowNotice = setTimeout(() => log.info({ server: kind, logFile }, "still starting"), SLOW_START_MS);
  try {
    await unlessInterrupted(listening, child, recipe.readyTimeoutMs, signal);
    await recipe.probe(port);
    return child;
  } catch (error) {
    await child.stop();
    await endLeftovers(mark);
    signal.throwIfAborted();
    throw new ServerStartError(
      `${SERVER_TITLES[kind]} did not start: ${messageOf(error)}. The end of ${logFile}:\n${lastLines(child)}`,
    );
  } finally {
    clearTimeout(slowNotice);
  }
}

function unlessInterrupted(
  awaited: Promise<void>,
  child: GuardedProcess,
  timeoutMs: number,
  signal: AbortSignal,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const settle = (failure?: string): void => {
      clearTimeout(deadline);
      signal.removeEventListener("abort", onAbort);
      if (failure === undefined) {
        resolve();
      } else {
        reject(new Error(failure));
      }
    };
    const onAbort = (): void => settle("the start was called off");
    const deadline = setTimeout(settle, timeoutMs, `it was not ready within ${timeoutMs / 1000} s`);
    signal.addEventListener("abort", onAbort);
    void awaited.then(() => settle());
    void child.ended.then((end) => settle(`it ended with ${end}`));
  });
}

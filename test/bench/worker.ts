import { fork } from "node:child_process";
import { once } from "node:events";
import { inspect } from "node:util";
import type { Jobs } from "./main.ts";

const WORKER_FLAG = "--as-worker";

type Reply = { value: unknown } | { failure: string };

export interface Worker<Value> {
  value: Value;
  stop(): Promise<void>;
}

/** Runs a job in another copy of this program, which lives on until it is stopped or this one ends. */
export async function startWorker<Name extends keyof Jobs>(
  name: Name,
  ...args: Parameters<Jobs[Name]>
): Promise<Worker<Awaited<ReturnType<Jobs[Name]>>>> {
  const child = fork(process.argv[1] ?? "", [WORKER_FLAG]);
  const exited = once(child, "exit");
  const stop = async (): Promise<void> => {
    child.kill();
    await exited;
  };

  child.send({ name, args });
  const died = exited.then((): Reply[] => [{ failure: `the ${name} process ended early` }]);
  const [reply] = (await Promise.race([once(child, "message"), died])) as [Reply];
  // A job without a result replies with nothing: JSON drops `undefined`.
  if (!("failure" in reply)) return { value: reply.value as Awaited<ReturnType<Jobs[Name]>>, stop };
  await stop();
  throw new Error(reply.failure);
}

export function isWorker(): boolean {
  return process.argv[2] === WORKER_FLAG;
}

export function serveWorker(jobs: Jobs): void {
  process.on("disconnect", () => process.exit());
  process.once("message", async ({ name, args }: { name: keyof Jobs; args: unknown[] }) => {
    try {
      process.send?.({ value: await Reflect.apply(jobs[name], undefined, args) });
    } catch (error) {
      process.send?.({ failure: inspect(error) });
    }
  });
}

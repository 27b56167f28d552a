import { setTimeout as sleep } from "node:timers/promises";
import { SHAPES } from "../load/shapes.ts";
import { Source } from "../load/source.ts";
import { type Chain, withChain } from "./chain.ts";
import { type NoteSent, timeArrivals } from "./stopwatch.ts";

export interface LivePlan {
  recordsPerSecond: number;
  warmUpSeconds: number;
  seconds: number;
}

/** The delay of each record from a terminal of node 1, through node 2, to its commit on node 3. */
export function measureLive(plan: LivePlan): Promise<number[]> {
  return withChain({ length: 3 }, (chain) =>
    timeArrivals(chain.last, (noteSent) => sendSteadily(chain, plan, noteSent)),
  );
}

/** A delay counts from when its record was due, so a sender that falls behind cannot flatter the result. */
async function sendSteadily({ first }: Chain, plan: LivePlan, noteSent: NoteSent): Promise<void> {
  const { recordsPerSecond, warmUpSeconds, seconds } = plan;
  const shape = SHAPES.fleet;
  const firstTime = Math.floor(Date.now() / 1000) - 3600;
  const sources: Source[] = [];
  let problem: string | undefined;
  const failed = (cause: string): void => {
    problem ??= cause;
  };

  try {
    while (sources.length < shape.links) {
      const source = new Source({ port: first.ports.egts, shape, firstTime }, sources.length, {
        confirmed: () => false,
        failed,
      });
      sources.push(source);
      await source.logIn();
    }
    const startMs = performance.now();
    for (let sent = 0; sent < (warmUpSeconds + seconds) * recordsPerSecond; sent++) {
      const dueMs = startMs + (sent * 1000) / recordsPerSecond;
      while (performance.now() < dueMs) await sleep(1);
      if (problem) throw new Error(problem);
      const index = sent % sources.length;
      const source = sources[index] as Source;
      if (sent >= warmUpSeconds * recordsPerSecond)
        noteSent(shape.firstUnitId + index, source.nextTime, dueMs);
      source.start();
    }
  } finally {
    for (const source of sources) source.end();
  }
}

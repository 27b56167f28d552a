import { type Log, observe, type Registry, repeat, type Stoppable } from "@apnk/runtime";
import { MINUTE_MS } from "../feeds/tally.ts";
import type { Hash64 } from "../ingest/digest.ts";
import { packStep } from "../packing/packer.ts";
import { dayOf } from "../storage/days.ts";
import { findLastBefore } from "../storage/journal.ts";
import { ensurePartitions, sealOldestDay } from "../storage/partitions.ts";
import { trimSetAside } from "../storage/set-aside.ts";
import { forgetUntimed } from "../storage/untimed.ts";
import type { Summary } from "../summary/summary.ts";
import { Retention } from "./retention.ts";
import { type Housekeeping, releaseRemovedFeeds, trimJournal } from "./trimming.ts";

const TICK_MS = 500;

export interface UpkeepDependencies extends Housekeeping {
  hash: Hash64;
  summary: Summary;
  runningFeeds(): string[];
  metrics: Registry;
}

/** Resolves to true if it has more to do. */
type Step = () => Promise<boolean>;

export async function prepareForIngest({ database, settings, nowMs }: Housekeeping): Promise<void> {
  await ensurePartitions(database, nowMs(), settings.packAfterDays);
  await forgetUntimed(database, settings.resendWindowSeconds, new Date(nowMs()));
}

/** Each chore runs by itself, so that one which is long or failing holds up no other. */
export function startUpkeep(dependencies: UpkeepDependencies): Stoppable {
  const { database, settings, hash, summary, nowMs, metrics, log } = dependencies;
  const retention = new Retention(dependencies);
  observe(
    metrics,
    "apnk_teledata_retention_held",
    "1 while data is kept past its retention because this feed has yet to deliver it.",
    () => retention.holders.map((feed) => [feed, 1] as const),
    ["feed"],
  );

  const chores = [
    keepDoing("prepare partitions", MINUTE_MS, log, async () => {
      await prepareForIngest(dependencies);
      return false;
    }),
    keepDoing("summarise and trim the journal", MINUTE_MS, log, async () => {
      if (await summary.step(await findLastBefore(database, nowMs() - TICK_MS))) return true;
      await releaseRemovedFeeds(dependencies, dependencies.runningFeeds());
      await trimSetAside(database);
      return trimJournal(dependencies);
    }),
    keepDoing("pack settled days", MINUTE_MS, log, async () => {
      const firstOpenDay = dayOf(nowMs()) - settings.packAfterDays;
      return (await packStep(database, hash)) || sealOldestDay(database, firstOpenDay);
    }),
    keepDoing("remove expired data", 10 * MINUTE_MS, log, () => retention.step()),
  ];
  return { stop: async () => void (await Promise.all(chores.map((chore) => chore.stop()))) };
}

/** Takes steps until there are none, soon after the start and then after each pause. */
function keepDoing(name: string, pauseMs: number, log: Log, step: Step): Stoppable {
  let dueAtMs = 0;
  let isStopping = false;
  const ticking = repeat(name, TICK_MS, log, async () => {
    if (performance.now() < dueAtMs) return;
    try {
      while (!isStopping && (await step()));
    } finally {
      dueAtMs = performance.now() + pauseMs;
    }
  });
  return {
    stop: () => {
      isStopping = true;
      return ticking.stop();
    },
  };
}

import { randomUUID } from "node:crypto";
import { patienceMsOf } from "@apnk/config";
import { FORWARD_START_WITHIN_MS, isUnavailable } from "@apnk/contracts";
import { RelayServiceDefinition } from "@apnk/contracts/bus";
import { FeedServiceDefinition } from "@apnk/contracts/v1";
import {
  openDirectory,
  repeat,
  type ServiceContext,
  type Stoppable,
  stopInOrder,
  systemClock,
} from "@apnk/runtime";
import { feedStore, saveProgress } from "../storage/feeds.ts";
import { readJournal } from "../storage/journal.ts";
import { readResend } from "../storage/resends.ts";
import type { Archive } from "../storage/scan.ts";
import { setAside } from "../storage/set-aside.ts";
import type { Feed } from "./feed.ts";
import { exposeFeedMetrics } from "./metrics.ts";
import { FeedRunner } from "./runner.ts";
import { feedService } from "./service.ts";

const POLL_MS = 50;
/** For a packet's wait in the link's queue, and the bus. */
const FORWARD_SLACK_MS = 10_000;

export interface RunningFeeds extends Stoppable {
  prepare: FeedRunner["prepare"];
  running: ReadonlyMap<string, Feed>;
}

/** Connects the feeds to PostgreSQL and the bus. */
export async function startFeeds(context: ServiceContext, archive: Archive): Promise<RunningFeeds> {
  const { database } = archive;
  const { config, bus, log, monitor } = context;
  const directory = openDirectory(bus);
  const timeoutMs = FORWARD_START_WITHIN_MS + patienceMsOf(config) + FORWARD_SLACK_MS;
  const owner = { name: randomUUID(), isFit: () => bus.connected };
  const runner = new FeedRunner(config, feedStore(database, owner), {
    ownAddress: config.address,
    readJournal: (query) => readJournal(database, query),
    readResend: (feed) => readResend(archive, feed),
    saveProgress: (feed, progress, tally) => saveProgress(database, owner, feed, progress, tally),
    setAside: (feed, refused) => setAside(database, feed, refused),
    lookUp: (unitIds) => directory.lookUp(unitIds),
    forward: bus.client(RelayServiceDefinition, { timeoutMs, watchServer: true }).forward,
    maxRequestBytes: () => bus.maxBodyBytes,
    dateMs: Date.now,
    clock: systemClock,
    log,
  });
  await runner.refresh();
  context.onReload((reloaded) => runner.reconfigure(reloaded));

  // An outage of PostgreSQL is reported elsewhere, and not twenty times a second.
  const poll = (): Promise<void> =>
    runner.poll().catch((error) => (isUnavailable(error) ? undefined : Promise.reject(error)));
  const service = feedService(runner, database);
  exposeFeedMetrics(
    async () => (runner.feeds.size > 0 ? (await service.listFeeds({})).feeds : []),
    monitor.metrics,
  );
  const parts = [
    bus.serve(FeedServiceDefinition, service),
    directory,
    repeat("follow the journal", POLL_MS, log, poll),
    runner,
  ];
  return { prepare: (homes) => runner.prepare(homes), running: runner.feeds, stop: () => stopInOrder(parts) };
}

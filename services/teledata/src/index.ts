import { ArchiveServiceDefinition } from "@apnk/contracts/bus";
import { TeledataServiceDefinition } from "@apnk/contracts/v1";
import { type RunningService, repeat, type ServiceContext, stopInOrder } from "@apnk/runtime";
import { startFeeds } from "./feeds/start.ts";
import { loadHash } from "./ingest/digest.ts";
import { archiveService } from "./ingest/service.ts";
import { teledataService } from "./query/service.ts";
import { ensurePartitions } from "./storage/partitions.ts";
import { schema } from "./storage/schema.ts";
import { trimSetAside } from "./storage/set-aside.ts";
import { forgetUntimed } from "./storage/untimed.ts";

const UPKEEP_PAUSE_MS = 60_000;

export async function startTeledata(context: ServiceContext): Promise<RunningService> {
  const { config, bus, log, monitor } = context;
  const settings = config.teledata;
  const nowMs = Date.now;
  const database = await context.openDatabase(schema);

  async function keepUp(): Promise<void> {
    await ensurePartitions(database, nowMs());
    await forgetUntimed(database, settings.resendWindowSeconds, new Date(nowMs()));
    await trimSetAside(database);
  }

  // Without its day's partition a record is still stored, so a failure here need not stop the start.
  await keepUp().catch((error: unknown) => log.warn({ err: error }, "could not prepare partitions"));
  const feeds = await startFeeds(context, database);
  const archive = archiveService({
    database,
    settings,
    hash: await loadHash(),
    prepareFeeds: feeds.prepare,
    nowMs,
    metrics: monitor.metrics,
    log,
  });
  const parts = [
    bus.serve(ArchiveServiceDefinition, archive),
    bus.serve(TeledataServiceDefinition, teledataService(database, nowMs)),
    repeat("prepare partitions", UPKEEP_PAUSE_MS, log, keepUp),
    feeds,
  ];
  return { stop: () => stopInOrder(parts) };
}

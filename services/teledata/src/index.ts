import { ArchiveServiceDefinition } from "@apnk/contracts/bus";
import { TeledataServiceDefinition } from "@apnk/contracts/v1";
import { type RunningService, repeat, type ServiceContext, stopInOrder } from "@apnk/runtime";
import { loadHash } from "./ingest/digest.ts";
import { archiveService } from "./ingest/service.ts";
import { teledataService } from "./query/service.ts";
import { ensurePartitions } from "./storage/partitions.ts";
import { schema } from "./storage/schema.ts";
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
  }

  // Without its day's partition a record is still stored, so a failure here need not stop the start.
  await keepUp().catch((error: unknown) => log.warn({ err: error }, "could not prepare partitions"));
  const archive = archiveService({
    database,
    settings,
    hash: await loadHash(),
    nowMs,
    metrics: monitor.metrics,
    log,
  });
  const parts = [
    bus.serve(ArchiveServiceDefinition, archive),
    bus.serve(TeledataServiceDefinition, teledataService(database, nowMs)),
    repeat("prepare partitions", UPKEEP_PAUSE_MS, log, keepUp),
  ];
  return { stop: () => stopInOrder(parts) };
}

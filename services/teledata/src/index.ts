import {
  ArchiveServiceDefinition,
  DirectoryServiceDefinition,
  SourceServiceDefinition,
} from "@apnk/contracts/bus";
import { ComplianceServiceDefinition, TeledataServiceDefinition } from "@apnk/contracts/v1";
import { openDirectory, type RunningService, type ServiceContext, stopInOrder } from "@apnk/runtime";
import { complianceService } from "./compliance/service.ts";
import { startFeeds } from "./feeds/start.ts";
import { loadHash } from "./ingest/digest.ts";
import { archiveService } from "./ingest/service.ts";
import { pointReader } from "./query/journal-points.ts";
import { teledataService } from "./query/service.ts";
import { sourceService } from "./query/sources.ts";
import { UnitChooser } from "./query/units.ts";
import { schema } from "./storage/schema.ts";
import { Summary } from "./summary/summary.ts";
import { prepareForIngest, startUpkeep } from "./upkeep/start.ts";

export async function startTeledata(context: ServiceContext): Promise<RunningService> {
  const { config, bus, log } = context;
  const { metrics } = context.monitor;
  const settings = config.teledata;
  const nowMs = Date.now;
  const hash = await loadHash();
  const database = await context.openDatabase(schema);
  // Queries have connections of their own, so that no number of them can leave ingest and feeds without.
  const forQueries = await context.openDatabase(schema);
  const housekeeping = { database, settings, nowMs, log };

  // Without its day's partition a record is still stored, so a failure here need not stop the start.
  await prepareForIngest(housekeeping).catch((error: unknown) =>
    log.warn({ err: error }, "could not prepare partitions"),
  );
  const feeds = await startFeeds(context, { database, hash });
  const directory = openDirectory(bus);
  const pointsOf = pointReader(hash, settings.clockToleranceSeconds);
  const summary = new Summary(database, pointsOf);
  const units = new UnitChooser(directory, bus.client(DirectoryServiceDefinition));

  const ingest = archiveService({ ...housekeeping, hash, prepareFeeds: feeds.prepare, metrics });
  const queries = teledataService({
    archive: { database: forQueries, hash },
    summary,
    units,
    pointsOf,
    nowMs,
  });
  const compliance = complianceService({ database: forQueries, feeds: feeds.running, summary, nowMs });
  const parts = [
    bus.serve(ArchiveServiceDefinition, ingest),
    bus.serve(TeledataServiceDefinition, queries),
    bus.serve(ComplianceServiceDefinition, compliance),
    bus.serve(SourceServiceDefinition, sourceService(forQueries)),
    directory,
    startUpkeep({ ...housekeeping, hash, summary, runningFeeds: () => [...feeds.running.keys()], metrics }),
    feeds,
  ];
  return { stop: () => stopInOrder(parts) };
}

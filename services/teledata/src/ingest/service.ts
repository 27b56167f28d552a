import type { Config } from "@apnk/config";
import type { Methods } from "@apnk/contracts";
import type { ArchiveServiceDefinition, Delivery } from "@apnk/contracts/bus";
import { Counter, Histogram, type Log, type Queryable, type Registry } from "@apnk/runtime";
import { storeRows } from "../storage/store.ts";
import { dateAsEarlierCopies } from "../storage/untimed.ts";
import type { Hash64 } from "./digest.ts";
import { DuplicateForecast } from "./forecast.ts";
import { type Batch, readBatch } from "./rows.ts";

export interface ArchiveDependencies {
  database: Queryable;
  settings: Config["teledata"];
  hash: Hash64;
  /** Given the home nodes of the visitors whose records are about to be stored. */
  prepareFeeds(homes: Set<number>): Promise<void>;
  nowMs(): number;
  metrics: Registry;
  log: Log;
}

export function archiveService(dependencies: ArchiveDependencies): Methods<ArchiveServiceDefinition> {
  const { database, settings, hash, prepareFeeds, nowMs, metrics, log } = dependencies;
  const forecast = new DuplicateForecast();
  const records = new Counter({
    name: "apnk_teledata_records_total",
    help: "Records given to the archive, by outcome: stored, duplicate or malformed.",
    labelNames: ["outcome"],
    registers: [metrics],
  });
  const commitSeconds = new Histogram({
    name: "apnk_teledata_commit_seconds",
    help: "Time to store and commit one batch.",
    registers: [metrics],
  });

  function report({ statuses, refusals }: Batch, stored: number): void {
    const duplicates = statuses.length - refusals.length - stored;
    forecast.note(statuses.length, duplicates);
    records.inc({ outcome: "stored" }, stored);
    records.inc({ outcome: "duplicate" }, duplicates);
    records.inc({ outcome: "malformed" }, refusals.length);
    const [first] = refusals;
    if (!first) return;
    log.warn(
      { unit: first.unitId, cause: first.error.message, count: refusals.length },
      "refused malformed records",
    );
  }

  return {
    async store({ deliveries }) {
      const receivedAt = new Date(nowMs());
      const time = Math.floor(receivedAt.getTime() / 1000);
      const batch = readBatch(deliveries, {
        time,
        clockToleranceSeconds: settings.clockToleranceSeconds,
        hash,
      });

      await prepareFeeds(homesIn(deliveries));
      const stopTimer = commitSeconds.startTimer();
      await dateAsEarlierCopies(database, batch.untimed, settings.resendWindowSeconds);
      const isLikelyNew = forecast.isLikelyNew(batch);
      const stored = await storeRows(database, batch.rows, receivedAt, hash, isLikelyNew);
      stopTimer();

      report(batch, stored);
      return { statuses: Uint8Array.from(batch.statuses) };
    },
  };
}

function homesIn(deliveries: Delivery[]): Set<number> {
  const homes = new Set<number>();
  for (const { home } of deliveries) if (home !== undefined) homes.add(home);
  return homes;
}

import { setTimeout as sleep } from "node:timers/promises";
import { EcallEventKind } from "@apnk/contracts/v1";
import { Counter, type Log, observe, type Queryable, type Registry } from "@apnk/runtime";
import type { News } from "./storage/ledger.ts";
import { selectOwed } from "./storage/select.ts";

const LIMIT_WARNING_PAUSE_MS = 10_000;
const SCRAPE_WAIT_MS = 1000;

const LEVELS: Partial<Record<EcallEventKind, "warn" | "error">> = {
  [EcallEventKind.ECALL_EVENT_KIND_FAILED]: "warn",
  [EcallEventKind.ECALL_EVENT_KIND_ALARM]: "error",
};

export interface Reporting {
  onNews(news: News[]): void;
  onLimited(records: number): void;
}

/** The log and the metrics. What people said and wrote stays out of both. */
export function startReporting(database: Queryable, metrics: Registry, log: Log): Reporting {
  const events = new Counter({
    name: "apnk_ecall_events_total",
    help: "Entries added to the timelines of emergency calls, by kind.",
    labelNames: ["kind"],
    registers: [metrics],
  });
  const limited = new Counter({
    name: "apnk_ecall_limited_records_total",
    help: "Records of emergency calls that a rate limit left unconfirmed.",
    registers: [metrics],
  });
  let owed: { alarm: boolean }[] = [];
  const readOwed = async (): Promise<[string, number][]> => {
    // While PostgreSQL is away the last count stands, and the other metrics can still be read.
    owed = await Promise.race([
      selectOwed(database).catch(() => owed),
      sleep(SCRAPE_WAIT_MS, owed, { ref: false }),
    ]);
    return [true, false].map((alarm) => [String(alarm), owed.filter((call) => call.alarm === alarm).length]);
  };
  observe(metrics, "apnk_ecall_undelivered", "Calls that no gateway or node has confirmed.", readOwed, [
    "alarm",
  ]);

  let warnedAtMs = 0;
  return {
    onNews(news) {
      for (const { call, entries } of news) {
        for (const { kind, text } of entries) {
          events.inc({ kind: kind.replace("ECALL_EVENT_KIND_", "").toLowerCase() });
          log[LEVELS[kind] ?? "info"]({ card: call.id }, `emergency call ${call.shortId}: ${text}`);
        }
      }
    },
    onLimited(records) {
      limited.inc(records);
      if (records === 0 || Date.now() - warnedAtMs < LIMIT_WARNING_PAUSE_MS) return;
      warnedAtMs = Date.now();
      log.warn(
        "emergency calls that are unverified or damaged are over their rate limit, and wait unconfirmed",
      );
    },
  };
}

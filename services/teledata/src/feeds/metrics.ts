import type { Feed } from "@apnk/contracts/v1";
import { observe, type Registry } from "@apnk/runtime";

const METRICS: readonly [name: string, help: string, read: (feed: Feed) => number][] = [
  ["apnk_feed_backlog_records", "Records that the destination has yet to confirm.", (feed) => feed.backlog],
  ["apnk_feed_lag_seconds", "Age of the oldest of them.", (feed) => feed.lagSeconds],
  [
    "apnk_feed_delivered_records_total",
    "Records that the destination has confirmed.",
    (feed) => feed.delivered,
  ],
  ["apnk_feed_set_aside_records", "Records that it refused for good.", (feed) => feed.setAside],
  ["apnk_feed_paused", "1 while the feed is paused.", (feed) => Number(feed.paused)],
  ["apnk_feed_failing", "1 while its attempts fail.", (feed) => Number(feed.failing)],
  [
    "apnk_feed_last_error_time_seconds",
    "When an attempt last failed.",
    (feed) => Number(feed.lastErrorAt ?? 0) / 1000,
  ],
];

/** Scrapes that overlap share one listing. Without PostgreSQL these have no values, and the rest still do. */
export function exposeFeedMetrics(listFeeds: () => Promise<Feed[]>, registry: Registry): void {
  let listing: Promise<Feed[]> | undefined;
  function list(): Promise<Feed[]> {
    listing ??= listFeeds()
      .catch(() => [])
      .finally(() => {
        listing = undefined;
      });
    return listing;
  }

  for (const [name, help, read] of METRICS) {
    const rows = async (): Promise<[string, number][]> =>
      (await list()).map((feed) => [feed.name, read(feed)]);
    observe(registry, name, help, rows, ["feed"]);
  }
}

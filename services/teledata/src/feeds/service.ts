import {
  checkPageSize,
  checkPeriod,
  cutPage,
  invalid,
  type Methods,
  readPageToken,
  ServiceError,
} from "@apnk/contracts";
import { FeedKind, type FeedServiceDefinition, type Feed as FeedStatus } from "@apnk/contracts/v1";
import type { Queryable } from "@apnk/runtime";
import { setPaused } from "../storage/feeds.ts";
import { cancelResend, createResend, selectResends } from "../storage/resends.ts";
import { clearSetAside, countSetAside, selectSetAside } from "../storage/set-aside.ts";
import { measureDebt } from "./debt.ts";
import type { Feed } from "./feed.ts";
import type { FeedRunner } from "./runner.ts";

const KINDS = {
  configured: FeedKind.FEED_KIND_CONFIGURED,
  topology: FeedKind.FEED_KIND_TOPOLOGY,
  home: FeedKind.FEED_KIND_HOME,
} as const;

export function feedService(runner: FeedRunner, database: Queryable): Methods<FeedServiceDefinition> {
  /** A feed that a reload has just added may not have started yet. */
  async function find(name: string): Promise<Feed> {
    if (!runner.feeds.has(name)) await runner.refresh();
    const feed = runner.feeds.get(name);
    if (feed) return feed;
    const names = [...runner.feeds.keys()].slice(0, 20).join(", ") || "none";
    throw new ServiceError(
      "NOT_FOUND",
      `there is no feed ${JSON.stringify(name.slice(0, 64))}; this node has: ${names}`,
    );
  }

  async function describe(feed: Feed): Promise<FeedStatus> {
    const { plan } = feed;
    const lastError = feed.progress.trouble;
    const debt = await measureDebt(feed);
    return {
      name: plan.name,
      kind: KINDS[plan.kind],
      to: plan.to,
      paused: feed.circumstances.isPaused,
      backlog: Math.min(debt.records, 0xffff_ffff),
      backlogIsEstimate: debt.isEstimate,
      lagSeconds: Math.max(0, Date.now() - debt.sinceMs) / 1000,
      delivered: feed.progress.delivered,
      setAside: await countSetAside(database, plan.name),
      failing: feed.isFailing && (debt.records > 0 || feed.circumstances.hasResend),
      lastError: lastError?.cause ?? "",
      lastErrorAt: lastError && new Date(lastError.atMs),
      resends: await selectResends(database, plan.name),
    };
  }

  async function pause(name: string, isPaused: boolean): Promise<FeedStatus> {
    await find(name);
    await setPaused(database, name, isPaused);
    await runner.refresh();
    return describe(await find(name));
  }

  return {
    async listFeeds() {
      await runner.refresh();
      const feeds: FeedStatus[] = [];
      for (const feed of [...runner.feeds.values()]) feeds.push(await describe(feed));
      return { feeds: feeds.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true })) };
    },

    pauseFeed: ({ feed }) => pause(feed, true),
    resumeFeed: ({ feed }) => pause(feed, false),

    async resendPeriod({ feed, from, to }) {
      if (!from || !to) throw invalid("a resend needs both from and to");
      checkPeriod({ from, to });
      await find(feed);
      const resend = await createResend(database, feed, from, to);
      await runner.refresh();
      return resend;
    },

    async cancelResend({ feed, id }) {
      await find(feed);
      return cancelResend(database, feed, id);
    },

    async listSetAside(request) {
      const pageSize = checkPageSize(request.pageSize);
      const [beforeId] = readPageToken(request.pageToken, /^set-aside (\d{1,18})$/) ?? [];
      await find(request.feed);
      const found = await selectSetAside(database, request.feed, beforeId, pageSize + 1);
      const { rows: records, nextPageToken } = cutPage(found, pageSize, ({ id }) => `set-aside ${id}`);
      return { records, nextPageToken };
    },

    async clearSetAside({ feed }) {
      const found = await find(feed);
      await clearSetAside(database, feed);
      return describe(found);
    },
  };
}

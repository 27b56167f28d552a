import { setTimeout as sleep } from "node:timers/promises";
import type { Methods } from "@apnk/contracts";
import { Feed, FeedServiceDefinition, Resend, ResendState, SetAsideRecord } from "@apnk/contracts/v1";
import { withNode } from "../node/connection.ts";
import { allPages } from "../node/pages.ts";
import { parsePeriod } from "../options/period.ts";
import { jsonLine, printListing } from "../output/listing.ts";
import { printLines, printNote } from "../output/print.ts";
import { Table } from "../output/table.ts";
import { describeResend, feedColumns, isUnfinished, SET_ASIDE_COLUMNS } from "./feed-view.ts";

const PROGRESS_MS = 500;

type Feeds = Methods<FeedServiceDefinition>;

interface OutputOptions {
  json?: boolean;
}

interface ResendOptions extends OutputOptions {
  from: string;
  to: string;
  wait?: boolean;
}

export function listFeeds(options: OutputOptions): Promise<void> {
  return withFeeds(async (service) => {
    const { feeds } = await service.listFeeds({});
    if (feeds.length > 0) await printFeeds(feeds, options);
    else
      printNote(
        "No feeds. They come from `topology` and `feeds` in the config, and from visiting terminals.",
      );
  });
}

export function changeFeed(
  change: "pauseFeed" | "resumeFeed" | "clearSetAside",
  feed: string,
  options: OutputOptions,
): Promise<void> {
  return withFeeds(async (service) => printFeeds([await service[change]({ feed })], options));
}

export function resend(feed: string, options: ResendOptions): Promise<void> {
  const period = parsePeriod(options, Date.now());
  return withFeeds(async (service) => {
    const started = await service.resendPeriod({ feed, ...period });
    const latest = options.wait ? await followToEnd(service, started) : started;
    await printResend(latest, options);
    if (latest.state === ResendState.RESEND_STATE_CANCELLED) process.exitCode = 1;
  });
}

export function cancelResend(feed: string, id: string, options: OutputOptions): Promise<void> {
  if (!/^\d{1,9}$/.test(id)) throw new Error("A resend is named by its number, which `apnk feeds` shows.");
  return withFeeds(async (service) =>
    printResend(await service.cancelResend({ feed, id: Number(id) }), options),
  );
}

export function listSetAside(feed: string, { json }: OutputOptions): Promise<void> {
  return withFeeds(async (service) => {
    const count = await printListing({
      pages: allPages((page) => service.listSetAside({ feed, ...page })),
      rowsOf: ({ records }) => records,
      type: SetAsideRecord,
      columns: SET_ASIDE_COLUMNS,
      json,
    });
    if (count === 0) printNote(`Feed ${feed} has set nothing aside.`);
  });
}

function withFeeds(work: (service: Feeds) => Promise<void>): Promise<void> {
  return withNode((node) => work(node.client(FeedServiceDefinition)));
}

/** Notes each change on the way, and whatever holds the resend up. */
async function followToEnd(service: Feeds, { feed: name, id }: Resend): Promise<Resend> {
  for (let lastNote = ""; ; await sleep(PROGRESS_MS)) {
    const feed = (await service.listFeeds({})).feeds.find((candidate) => candidate.name === name);
    const latest = feed?.resends.find((candidate) => candidate.id === id);
    if (!feed || !latest) throw new Error(`The node no longer lists resend ${id} of ${name}.`);
    if (!isUnfinished(latest)) return latest;

    const obstacle = feed.paused ? "the feed is paused" : feed.failing && feed.lastError;
    const note = `${describeResend(latest)}${obstacle ? ` Waiting: ${obstacle}.` : ""}`;
    if (note !== lastNote) printNote(note);
    lastNote = note;
  }
}

function printFeeds(feeds: Feed[], { json }: OutputOptions): Promise<void> {
  if (json) return printLines(feeds.map((feed) => jsonLine(Feed, feed)));
  const resends = feeds.flatMap((feed) => feed.resends.filter(isUnfinished).reverse().map(describeResend));
  const table = new Table(feedColumns(Date.now())).lines(feeds);
  return printLines(resends.length > 0 ? [...table, "", ...resends] : table);
}

function printResend(latest: Resend, { json }: OutputOptions): Promise<void> {
  return printLines([json ? jsonLine(Resend, latest) : describeResend(latest)]);
}

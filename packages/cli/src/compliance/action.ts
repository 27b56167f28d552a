import {
  ComplianceReport,
  ComplianceServiceDefinition,
  type Delays,
  type FeedCompliance,
  type SilentUnit,
} from "@apnk/contracts/v1";
import { withNode } from "../node/connection.ts";
import { parsePeriod } from "../options/period.ts";
import { jsonLine } from "../output/listing.ts";
import { printLines } from "../output/print.ts";
import { type Column, factLines, Table } from "../output/table.ts";
import { formatTime } from "../output/values.ts";

const LIMIT_MISSED = 2;
const SHOWN_SILENT_UNITS = 20;

const SILENCE_COLUMNS: Column<SilentUnit>[] = [
  { title: "UNIT", cell: ({ unitId }) => unitId },
  { title: "SILENT FROM", cell: ({ silentFrom }) => formatTime(silentFrom) },
  { title: "UNTIL", cell: ({ silentUntil }) => formatTime(silentUntil) || "still silent" },
  { title: "SILENCES", cell: ({ silences }) => String(silences), alignRight: true },
];

export interface ComplianceOptions {
  from?: string;
  to?: string;
  silence: number;
  json?: boolean;
}

export async function printCompliance(feed: string | undefined, options: ComplianceOptions): Promise<void> {
  const request = { feed: feed ?? "", ...parsePeriod(options, Date.now()), silenceMinutes: options.silence };
  await withNode(async (node) => {
    const report = await node.client(ComplianceServiceDefinition).getComplianceReport(request);
    await printLines(options.json ? [jsonLine(ComplianceReport, report)] : reportLines(report));
    if (report.feeds.some((each) => !each.meetsDelivery || !each.meetsDelay)) process.exitCode = LIMIT_MISSED;
  });
}

function reportLines(report: ComplianceReport): string[] {
  if (report.feeds.length === 0) return ["There are no feeds to report on."];
  const heading = `Records received from ${formatTime(report.from)} to ${formatTime(report.to)}`;
  return [heading, ...report.feeds.flatMap((feed) => ["", ...feedLines(feed, report)])];
}

function feedLines(feed: FeedCompliance, report: ComplianceReport): string[] {
  const { deliveredShare, delays, silentUnitCount } = feed;
  const verdict = (isMet: boolean, limit: string): string =>
    deliveredShare === undefined ? "no records" : `${isMet ? "met" : "MISSED"} (${limit})`;
  const shown = feed.silentUnits.slice(0, SHOWN_SILENT_UNITS);
  const facts = factLines([
    ["Feed", `${feed.feed}, to ${feed.to}`],
    ["Delivery", verdict(feed.meetsDelivery, `at least ${percent(report.leastDeliveredShare)}`)],
    ["Delay", verdict(feed.meetsDelay, `at most ${report.delayLimitSeconds} s`)],
    ["Delivered", `${feed.delivered}${deliveredShare === undefined ? "" : ` (${percent(deliveredShare)})`}`],
    ["Of them late", String(feed.late)],
    ["Refused", String(feed.refused)],
    ["Overdue", `${feed.overdueIsEstimate ? "about " : ""}${feed.overdue}`],
    ["Delays", delays && describeDelays(delays)],
    ["Silent units", `${silentUnitCount}, for ${report.silenceMinutes} min or more`],
  ]);
  const rest =
    silentUnitCount > shown.length ? [`and ${silentUnitCount - shown.length} more; see --json`] : [];
  return [...facts, ...[...new Table(SILENCE_COLUMNS).lines(shown), ...rest].map((line) => `  ${line}`)];
}

function describeDelays({ p50Seconds, p95Seconds, p99Seconds, p999Seconds, maxSeconds }: Delays): string {
  return `50% ${p50Seconds} s, 95% ${p95Seconds} s, 99% ${p99Seconds} s, 99.9% ${p999Seconds} s, all ${maxSeconds} s`;
}

/** Rounded down, so that a share which misses the limit never reads as the limit. */
function percent(share: number): string {
  return `${Math.floor(share * 100_000 + 1e-9) / 1000}%`;
}

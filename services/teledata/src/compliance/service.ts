import {
  type Caller,
  checkPeriod,
  type Handlers,
  invalid,
  isScoped,
  maySee,
  ServiceError,
} from "@apnk/contracts";
import type { ComplianceServiceDefinition, FeedCompliance } from "@apnk/contracts/v1";
import type { Queryable } from "@apnk/runtime";
import type { Span } from "../feeds/cursor.ts";
import { measureDebt } from "../feeds/debt.ts";
import type { Feed } from "../feeds/feed.ts";
import { DELAY_LIMIT_MS, MINUTE_MS } from "../feeds/tally.ts";
import { DAY_MS } from "../storage/days.ts";
import { selectTally } from "../storage/feeds.ts";
import { findLastBefore } from "../storage/journal.ts";
import { type Silence, selectSilences } from "../summary/select.ts";
import { LEAST_SILENCE_MINUTES, type Summary } from "../summary/summary.ts";
import { judge, LEAST_DELIVERED_SHARE } from "./verdict.ts";

const DEFAULT_SILENCE_MINUTES = 60;
const MOST_SILENCE_MINUTES = 366 * 1440;
const MAX_SILENT_UNITS = 1000;

export interface ComplianceDependencies {
  database: Queryable;
  feeds: ReadonlyMap<string, Feed>;
  summary: Summary;
  nowMs(): number;
}

/** What is the same for every feed of a report. */
interface Survey {
  firstMinute: number;
  endMinute: number;
  /** The period's records that should have been delivered by now. */
  due: Span;
  silences: Silence[];
}

export function complianceService(
  dependencies: ComplianceDependencies,
): Handlers<ComplianceServiceDefinition> {
  const { database, summary, nowMs } = dependencies;

  async function survey(from: Date, to: Date, leastMinutes: number): Promise<Survey> {
    const firstMinute = Math.floor(from.getTime() / MINUTE_MS);
    const endMinute = Math.floor(to.getTime() / MINUTE_MS) + 1;
    const [startMs, endMs] = [firstMinute * MINUTE_MS, endMinute * MINUTE_MS];
    const due = {
      after: await findLastBefore(database, startMs),
      upTo: await findLastBefore(database, Math.min(endMs, nowMs() - DELAY_LIMIT_MS)),
    };
    await summary.catchUp();
    const period = { from: new Date(startMs), to: new Date(endMs), now: new Date(nowMs()), leastMinutes };
    return { firstMinute, endMinute, due, silences: await selectSilences(database, period) };
  }

  async function assess(
    feed: Feed,
    { firstMinute, endMinute, due, silences }: Survey,
  ): Promise<FeedCompliance> {
    const { cursor, bins } = await selectTally(database, feed.plan.name, firstMinute, endMinute);
    const overdue = await measureDebt(feed, cursor, due);
    const silent = await feed.selection.choose(silences);
    return {
      feed: feed.plan.name,
      to: feed.plan.to,
      ...judge(bins, overdue.records),
      overdueIsEstimate: overdue.isEstimate,
      silentUnitCount: silent.length,
      silentUnits: silent.slice(0, MAX_SILENT_UNITS).map(({ unitId, beganAt, endedAt, count }) => ({
        unitId,
        silentFrom: beganAt,
        silentUntil: endedAt ?? undefined,
        silences: count,
      })),
    };
  }

  return {
    async getComplianceReport(request, caller) {
      const { to = new Date(nowMs()), from = new Date(to.getTime() - DAY_MS) } = request;
      checkPeriod({ from, to });
      const silenceMinutes = checkSilence(request.silenceMinutes);
      const chosen = chooseFeeds([...dependencies.feeds.values()], request.feed, caller);
      const surveyed = await survey(from, to, silenceMinutes);
      const feeds: FeedCompliance[] = [];
      for (const feed of chosen) feeds.push(await assess(feed, surveyed));
      return {
        from: new Date(surveyed.firstMinute * MINUTE_MS),
        to: new Date(surveyed.endMinute * MINUTE_MS - 1),
        delayLimitSeconds: DELAY_LIMIT_MS / 1000,
        leastDeliveredShare: LEAST_DELIVERED_SHARE,
        silenceMinutes,
        feeds: feeds.sort((left, right) => left.feed.localeCompare(right.feed, "en", { numeric: true })),
      };
    },
  };
}

function checkSilence(given: number): number {
  const minutes = given || DEFAULT_SILENCE_MINUTES;
  if (minutes >= LEAST_SILENCE_MINUTES && minutes <= MOST_SILENCE_MINUTES) return minutes;
  throw invalid(`silenceMinutes must be from ${LEAST_SILENCE_MINUTES} to ${MOST_SILENCE_MINUTES}`);
}

function chooseFeeds(all: Feed[], name: string, caller: Caller): Feed[] {
  const visible = all.filter((feed) => isVisible(feed, caller));
  const named = visible.filter(({ plan }) => name === "" || plan.name === name);
  if (name === "" || named.length > 0) return named;
  throw new ServiceError("NOT_FOUND", `there is no feed ${JSON.stringify(name.slice(0, 64))}`);
}

/** A feed's counts cannot be split by group, so a caller must be allowed all that it sends. */
function isVisible({ plan }: Feed, caller: Caller): boolean {
  if (!isScoped(caller)) return true;
  return !plan.units?.length && (plan.groups?.every((group) => maySee(caller, group)) ?? false);
}

import type { Delays, FeedCompliance } from "@apnk/contracts/v1";
import { type Bin, REFUSED } from "../feeds/tally.ts";

/** Order 285, annex 1, item 10. */
export const LEAST_DELIVERED_SHARE = 0.999;

export type Verdict = Omit<
  FeedCompliance,
  "feed" | "to" | "overdueIsEstimate" | "silentUnitCount" | "silentUnits"
>;

/** The bins are in rising order. */
export function judge(bins: Bin[], overdue: number): Verdict {
  const confirmed = bins.filter(({ bin }) => bin !== REFUSED);
  const delivered = countIn(confirmed);
  const late = countIn(confirmed.filter(({ bin }) => bin > 0));
  const refused = countIn(bins) - delivered;
  const total = delivered + refused + overdue;
  const deliveredShare = total > 0 ? delivered / total : undefined;
  return {
    delivered,
    late,
    refused,
    overdue,
    deliveredShare,
    delays: delivered > 0 ? delaysOf(confirmed) : undefined,
    meetsDelivery: (deliveredShare ?? 1) >= LEAST_DELIVERED_SHARE,
    meetsDelay: late + overdue === 0,
  };
}

function countIn(bins: Bin[]): number {
  return bins.reduce((sum, { count }) => sum + count, 0);
}

/** A percentile is given as the longest delay in the bin where it falls. */
function delaysOf(bins: Bin[]): Delays {
  function secondsAt(perMille: number): number {
    let left = Math.ceil((countIn(bins) * perMille) / 1000);
    for (const { count, longestMs } of bins) {
      left -= count;
      if (left <= 0) return longestMs / 1000;
    }
    return 0;
  }
  return {
    p50Seconds: secondsAt(500),
    p95Seconds: secondsAt(950),
    p99Seconds: secondsAt(990),
    p999Seconds: secondsAt(999),
    maxSeconds: secondsAt(1000),
  };
}

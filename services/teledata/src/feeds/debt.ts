import type { Cursor, Span } from "./cursor.ts";
import type { Feed } from "./feed.ts";

const MAX_SAMPLED_SPANS = 8;

/** What a feed has yet to deliver. */
export interface Debt {
  records: number;
  isEstimate: boolean;
  /** When the oldest of them was received; infinite if there is none. */
  sinceMs: number;
}

export async function measureDebt(
  feed: Feed,
  { alarms, live, backlog }: Cursor = structuredClone(feed.progress.cursor),
  within: Span = { after: 0, upTo: feed.circumstances.head },
): Promise<Debt> {
  const clip = ({ after, upTo }: Span): Span => ({
    after: Math.max(after, within.after),
    upTo: Math.min(upTo, within.upTo),
  });
  const ofAlarms = await measureSpans(feed, [clip({ ...within, after: alarms })], true);
  const ofOthers = await measureSpans(feed, [...backlog, { ...within, after: live }].map(clip), false);
  return {
    records: ofAlarms.records + ofOthers.records,
    isEstimate: ofAlarms.isEstimate || ofOthers.isEstimate,
    sinceMs: Math.min(ofAlarms.sinceMs, ofOthers.sinceMs),
  };
}

/** Journal ids count records, so the share that the filter passes in a sample can be scaled to the rest. */
async function measureSpans(feed: Feed, all: Span[], alarms: boolean): Promise<Debt> {
  const spans = all.filter(({ after, upTo }) => upTo > after);
  const total = spans.reduce((sum, { after, upTo }) => sum + upTo - after, 0);
  const sample = { size: 0, owed: 0, sinceMs: Number.POSITIVE_INFINITY };
  for (const span of spans.slice(0, MAX_SAMPLED_SPANS)) {
    const chunk = await feed.read(span, alarms);
    const owed = await feed.selection.choose(chunk.records);
    sample.size += chunk.upTo - span.after;
    sample.owed += owed.length;
    sample.sinceMs = Math.min(sample.sinceMs, owed[0]?.receivedAtMs ?? sample.sinceMs);
    if (chunk.upTo < span.upTo) break;
  }
  const isEstimate = sample.size < total;
  const records = isEstimate ? Math.round((sample.owed * total) / sample.size) : sample.owed;
  return { records, isEstimate, sinceMs: sample.sinceMs };
}

import { parseTime } from "@apnk/contracts";
import { formatTime } from "../output/values.ts";

export const TIME_HELP = `
A time is one of:
  2026-01-31T12:30:00+03:00  with a zone; Z is UTC, and the seconds may be left out
  2026-01-31                 that whole day in UTC
  90s, 15m, 2h, 7d           that long ago
Both ends are included. Times are printed in UTC.`;

const UNIT_MS: Readonly<Record<string, number>> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const A_MOMENT = "a real time with a zone (2026-01-31T12:30:00+03:00), a date (2026-01-31)";
const SPAN = /^(\d{1,5})([smhd])$/;
const DATE = /^\d{4}-\d\d-\d\d$/;
const MINUTES_AND_ZONE = /(T\d\d:\d\d)(Z|[+-]\d\d:\d\d)$/;

/** Both ends are included, so a date stands for the first moment of its day or for the last. */
const DAY_EDGES = { from: "00:00:00Z", to: "23:59:59.999Z" } as const;

export interface Period {
  from: Date | undefined;
  to: Date | undefined;
}

export function parsePeriod(options: { from?: string; to?: string }, nowMs: number): Period {
  const from = options.from === undefined ? undefined : parseEnd("from", options.from, nowMs);
  const to = options.to === undefined ? undefined : parseEnd("to", options.to, nowMs);
  if (from && to && from > to) {
    throw new Error(`--from (${formatTime(from)}) is later than --to (${formatTime(to)}).`);
  }
  return { from, to };
}

export function describePeriod({ from, to }: Period): string {
  if (from && to) return `from ${formatTime(from)} to ${formatTime(to)}`;
  if (from) return `since ${formatTime(from)}`;
  return to ? `up to ${formatTime(to)}` : "yet";
}

/** A span such as 90d counts forward from now, and a date lasts to its end. */
export function parseExpiry(text: string, nowMs: number): Date {
  const spanMs = parseSpanMs(text);
  const time = spanMs === undefined ? parseMoment("to", text) : new Date(nowMs + spanMs);
  if (time) return time;
  throw new Error(`--expires must be ${A_MOMENT} or a time from now (12h, 90d).`);
}

function parseEnd(end: keyof Period, text: string, nowMs: number): Date {
  const spanMs = parseSpanMs(text);
  const time = spanMs === undefined ? parseMoment(end, text) : new Date(nowMs - spanMs);
  if (time) return time;
  throw new Error(`--${end} must be ${A_MOMENT} or a time ago (90s, 15m, 2h, 7d).`);
}

function parseSpanMs(text: string): number | undefined {
  const [, count, unit = ""] = SPAN.exec(text) ?? [];
  const unitMs = UNIT_MS[unit];
  return unitMs === undefined ? undefined : Number(count) * unitMs;
}

function parseMoment(end: keyof Period, text: string): Date | undefined {
  return parseTime(DATE.test(text) ? `${text}T${DAY_EDGES[end]}` : text.replace(MINUTES_AND_ZONE, "$1:00$2"));
}

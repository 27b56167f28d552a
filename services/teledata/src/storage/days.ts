export const DAY_MS = 86_400_000;

/** Days are UTC, and counted from 1970. */
export function dayOf(timeMs: number): number {
  return Math.floor(timeMs / DAY_MS);
}

/** Such as 2026-01-31. */
export function dateOf(day: number): string {
  return new Date(day * DAY_MS).toISOString().slice(0, 10);
}

export function tableOf(day: number): string {
  return `teledata.records_${dateOf(day).replaceAll("-", "")}`;
}

export interface Month {
  /** Its partition of teledata.packs. */
  table: string;
  firstDay: number;
  /** The first day of the next. */
  endDay: number;
}

export function monthOf(day: number): Month {
  const date = new Date(day * DAY_MS);
  const startOf = (monthsOn: number): number =>
    dayOf(Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + monthsOn));
  const table = `teledata.packs_${dateOf(day).slice(0, 7).replace("-", "")}`;
  return { table, firstDay: startOf(0), endDay: startOf(1) };
}

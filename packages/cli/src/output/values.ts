// How values read in tables. An absent value is an empty cell.

const AGE_UNITS = [
  { name: "d", ms: 86_400_000 },
  { name: "h", ms: 3_600_000 },
  { name: "min", ms: 60_000 },
  { name: "s", ms: 1000 },
] as const;

/** In UTC, to the second. */
export function formatTime(time: Date | undefined): string {
  return time?.toISOString().replace(/\.\d+Z$/, "Z") ?? "";
}

/** A terminal's clock may run a little ahead of ours, which shows as "now". */
export function formatAge(time: Date | undefined, nowMs: number): string {
  if (time === undefined) return "";
  const ageMs = nowMs - time.getTime();
  return ageMs >= 1000 ? `${formatDuration(ageMs)} ago` : "now";
}

/** In the largest unit that it fills. */
export function formatDuration(durationMs: number): string {
  const unit = AGE_UNITS.find(({ ms }) => durationMs >= ms);
  return unit ? `${Math.floor(durationMs / unit.ms)} ${unit.name}` : "0 s";
}

/** Six places are about 10 cm. */
export function formatDegrees(degrees: number): string {
  return degrees.toFixed(6);
}

export function yesOrNo(value: boolean): string {
  return value ? "yes" : "no";
}

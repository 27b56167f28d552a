const RFC_3339 = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.\d{1,9})?(?:Z|[+-]\d\d:\d\d)$/;

/** Reads a time with a zone. Unlike Date, it does not take 30 February for 2 March. */
export function parseTime(text: string): Date | undefined {
  const [, onTheClock] = RFC_3339.exec(text) ?? [];
  const time = new Date(text);
  if (onTheClock === undefined || Number.isNaN(time.getTime())) return undefined;
  return new Date(`${onTheClock}Z`).toISOString().startsWith(onTheClock) ? time : undefined;
}

/** Past this, the newest two are joined, at the price of sending what lies between them twice. */
const MAX_BACKLOG_SPANS = 64;

/** Journal entries with ids above `after`, up to and including `upTo`. */
export interface Span {
  after: number;
  upTo: number;
}

/** What a feed still owes. It is stored as JSON, so its shape is a storage format. */
export interface Cursor {
  /** Alarms above this id are owed. */
  alarms: number;
  /** So are all other records above this one. */
  live: number;
  /** And those in these spans, oldest first, which were set back so that live data could go ahead. */
  backlog: Span[];
}

/** Moves what the live lane owes, up to `head`, to the backlog. */
export function setBack(cursor: Cursor, head: number): void {
  const last = cursor.backlog.at(-1);
  if (last && (last.upTo === cursor.live || cursor.backlog.length >= MAX_BACKLOG_SPANS)) last.upTo = head;
  else cursor.backlog.push({ after: cursor.live, upTo: head });
  cursor.live = head;
}

export function advanceBacklog(cursor: Cursor, sentUpTo: number): void {
  const [first] = cursor.backlog;
  if (!first) return;
  first.after = sentUpTo;
  if (first.after >= first.upTo) cursor.backlog.shift();
}

/** Nothing up to this id is owed. */
export function settledUpTo({ alarms, live, backlog }: Cursor): number {
  return Math.min(alarms, live, ...backlog.map(({ after }) => after));
}

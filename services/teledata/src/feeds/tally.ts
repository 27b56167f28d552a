/** Order 285, annex 1, item 9. */
export const DELAY_LIMIT_MS = 60_000;
export const MINUTE_MS = 60_000;
/** The bin of records that were refused, whenever that was. */
export const REFUSED = 1000;

const BINS_PER_DOUBLING = 2;
/** Holds everything up to 117 ms. */
const QUICKEST_BIN = -18;

/** Delays of about the same length. Bins are stored; those above 0 are past the limit. */
export interface Bin {
  bin: number;
  count: number;
  longestMs: number;
}

export interface TallyLine extends Bin {
  /** Of receipt, counted from 1970. */
  minute: number;
}

/** Counts what became of records. */
export class Tally {
  readonly #lines = new Map<string, TallyLine>();
  /** Records of one commit share their line, so most need no lookup. */
  #latest: { receivedAtMs: number; answeredAtMs: number; isDelivered: boolean; line: TallyLine } | undefined;

  add(receivedAtMs: number, answeredAtMs: number, isDelivered: boolean): void {
    const latest = this.#latest;
    const isAlike = latest?.receivedAtMs === receivedAtMs && latest.answeredAtMs === answeredAtMs;
    if (isAlike && latest.isDelivered === isDelivered) {
      latest.line.count++;
      return;
    }
    const longestMs = Math.max(0, Math.round(answeredAtMs - receivedAtMs));
    const bin = isDelivered ? binOf(longestMs) : REFUSED;
    const line = this.#merge({ minute: Math.floor(receivedAtMs / MINUTE_MS), bin, count: 1, longestMs });
    this.#latest = { receivedAtMs, answeredAtMs, isDelivered, line };
  }

  addLines(lines: TallyLine[]): void {
    for (const line of lines) this.#merge(line);
  }

  /** Leaves it empty. */
  take(): TallyLine[] {
    const lines = [...this.#lines.values()];
    this.#lines.clear();
    this.#latest = undefined;
    return lines;
  }

  #merge({ minute, bin, count, longestMs }: TallyLine): TallyLine {
    const key = `${minute} ${bin}`;
    const line = this.#lines.get(key) ?? { minute, bin, count: 0, longestMs };
    line.count += count;
    line.longestMs = Math.max(line.longestMs, longestMs);
    this.#lines.set(key, line);
    return line;
  }
}

function binOf(delayMs: number): number {
  return Math.max(QUICKEST_BIN, Math.ceil(BINS_PER_DOUBLING * Math.log2(delayMs / DELAY_LIMIT_MS)));
}

/** The shortest round trip is learnt afresh this often, since a path can change. */
const BASE_LIFETIME_MS = 60_000;

export interface WindowSettings {
  leastBytes: number;
  mostBytes: number;
  /** How long bytes may wait in buffers on the way, over the path's own round trip. */
  queueingMs: number;
}

/** How many bytes may be unanswered. It grows while answers come promptly, and shrinks when they are delayed. */
export class Window {
  inFlightBytes = 0;
  readonly #settings: WindowSettings;
  #sizeBytes: number;
  #baseMs = Number.POSITIVE_INFINITY;
  #baseAtMs = 0;

  constructor(settings: WindowSettings) {
    this.#settings = settings;
    this.#sizeBytes = settings.leastBytes;
  }

  get isOpen(): boolean {
    return this.inFlightBytes < this.#sizeBytes;
  }

  sent(bytes: number): void {
    this.inFlightBytes += bytes;
  }

  answered(bytes: number, sentAtMs: number, nowMs: number): void {
    const roundTripMs = nowMs - sentAtMs;
    if (roundTripMs <= this.#baseMs) this.#rebase(roundTripMs, nowMs);
    else if (nowMs - this.#baseAtMs > BASE_LIFETIME_MS && this.#isSmallest) this.#rebase(roundTripMs, nowMs);

    const { leastBytes, mostBytes, queueingMs } = this.#settings;
    // Half of what was answered, so that it changes by half in a round trip.
    if (roundTripMs - this.#baseMs > queueingMs)
      this.#sizeBytes = Math.max(leastBytes, this.#sizeBytes - bytes / 2);
    else if (this.inFlightBytes * 2 > this.#sizeBytes)
      this.#sizeBytes = Math.min(mostBytes, this.#sizeBytes + bytes / 2);
    this.inFlightBytes -= bytes;
  }

  lost(bytes: number): void {
    this.inFlightBytes -= bytes;
    this.#sizeBytes = this.#settings.leastBytes;
  }

  /** A delay that stays at the smallest size is the path's own, not a queue of our making. */
  get #isSmallest(): boolean {
    return this.#sizeBytes === this.#settings.leastBytes;
  }

  #rebase(roundTripMs: number, nowMs: number): void {
    this.#baseMs = roundTripMs;
    this.#baseAtMs = nowMs;
  }
}

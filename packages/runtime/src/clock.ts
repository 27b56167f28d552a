/** Time as protocol logic sees it, so that a simulation can supply its own. */
export interface Clock {
  /** Never goes back, and has no fixed zero. */
  nowMs(): number;
  /** Gives a function that calls it off. */
  after(delayMs: number, action: () => void): () => void;
  /** After the input that is ready now has been handled. */
  soon(action: () => void): void;
}

export const systemClock: Clock = {
  nowMs: () => performance.now(),
  after: (delayMs, action) => {
    const timer = setTimeout(action, delayMs).unref();
    return () => clearTimeout(timer);
  },
  soon: (action) => void setImmediate(action),
};

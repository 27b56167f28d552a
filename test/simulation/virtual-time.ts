import { setImmediate as microtasksDone } from "node:timers/promises";
import type { Clock } from "@apnk/runtime";

const STEP_MS = 5;

/** Time that passes only when it is told to. What is due at one moment runs in the order it was asked for. */
export class VirtualTime {
  nowMs: number;
  readonly #due = new Map<number, (() => void)[]>();

  constructor(startMs: number) {
    this.nowMs = startMs;
  }

  at(timeMs: number, action: () => void): void {
    const stepMs = Math.max(this.nowMs, Math.ceil(timeMs / STEP_MS) * STEP_MS);
    const actions = this.#due.get(stepMs);
    if (actions) actions.push(action);
    else this.#due.set(stepMs, [action]);
  }

  /** A clock for one process: once that is no longer alive, nothing that it asked for happens. */
  clockOf(isAlive: () => boolean): Clock {
    const after = (delayMs: number, action: () => void): (() => void) => {
      let isWanted = true;
      this.at(this.nowMs + delayMs, () => {
        if (isWanted && isAlive()) action();
      });
      return () => {
        isWanted = false;
      };
    };
    return { nowMs: () => this.nowMs, after, soon: (action) => after(0, action) };
  }

  async pass(durationMs: number): Promise<void> {
    for (const endMs = this.nowMs + durationMs; this.nowMs < endMs; this.nowMs += STEP_MS) {
      for (let actions = this.#due.get(this.nowMs); actions; actions = this.#due.get(this.nowMs)) {
        this.#due.delete(this.nowMs);
        for (const action of actions) action();
        await microtasksDone();
      }
    }
  }
}

export function every(clock: Clock, periodMs: number, action: () => void): void {
  clock.after(periodMs, () => {
    action();
    every(clock, periodMs, action);
  });
}

import { asFailure, type Failure } from "./failure.ts";

const RETRY_MS = 2000;

/** Ends early, and quietly, when the signal aborts. */
export function pause(durationMs: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, signal.aborted ? 0 : durationMs);
    signal.addEventListener("abort", end);
  });
}

/** Starts the work again whenever it ends or fails, until the signal aborts. */
export async function persist(
  signal: AbortSignal,
  work: () => Promise<void>,
  onFailure: (failure: Failure) => void,
): Promise<void> {
  while (!signal.aborted) {
    try {
      await work();
    } catch (error) {
      if (!signal.aborted) onFailure(asFailure(error));
      await pause(RETRY_MS, signal);
    }
  }
}

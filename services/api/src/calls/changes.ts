import type { Stoppable } from "@apnk/runtime";

/**
 * Yields at once, and then whenever something may have changed. `subscribe` is to call `notice` for each event that
 * says so. An event can be lost, so it also yields every `lookAgainMs`.
 */
export async function* changes(
  subscribe: (notice: () => void) => Stoppable,
  lookAgainMs: number,
  signal: AbortSignal,
): AsyncGenerator<void> {
  let hasChanged = true;
  let wake = (): void => {};
  const notice = (): void => {
    hasChanged = true;
    wake();
  };
  const subscription = subscribe(notice);
  const timer = setInterval(notice, lookAgainMs);
  signal.addEventListener("abort", notice);
  try {
    for (;;) {
      if (!hasChanged)
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      signal.throwIfAborted();
      hasChanged = false;
      yield;
    }
  } finally {
    clearInterval(timer);
    signal.removeEventListener("abort", notice);
    await subscription.stop();
  }
}

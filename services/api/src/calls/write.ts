import { once } from "node:events";
import type { Writable } from "node:stream";
import { setImmediate } from "node:timers/promises";

/** Resolves when there is room for more. A fast reader drains at once, so other calls are given a turn too. */
export async function write(to: Writable, chunk: string | Uint8Array, signal: AbortSignal): Promise<void> {
  if (!to.write(chunk)) {
    await once(to, "drain", { signal });
    await setImmediate();
  }
}

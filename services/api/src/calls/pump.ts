import type { Stream } from "../methods/method.ts";

/** Sends a stream at the client's pace. An abort ends it at once, whatever the handler is waiting for. */
export async function pump(
  stream: Stream<unknown>,
  send: (response: unknown) => Promise<void>,
  signal: AbortSignal,
): Promise<void> {
  const flow = async (): Promise<void> => {
    signal.throwIfAborted();
    for await (const response of stream) {
      signal.throwIfAborted();
      await send(response);
      signal.throwIfAborted();
    }
  };
  await new Promise<void>((resolve, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason), { once: true });
    flow().then(resolve, reject);
  });
}

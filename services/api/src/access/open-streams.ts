import { ServiceError } from "@apnk/contracts";
import type { Token } from "@apnk/contracts/v1";
import { RECHECK_MS } from "./issued-tokens.ts";

const MAX_STREAMS_PER_TOKEN = 256;

export interface OpenStream {
  token: Token;
  ending: AbortController;
  /** Throws when the stream is no longer allowed. */
  confirm(): Promise<void>;
}

/** Ends each stream when the right to it ends. */
export class OpenStreams {
  readonly #byToken = new Map<string, Set<OpenStream>>();
  #isStopping = false;

  /** Watches it until its `ending` aborts. */
  add(stream: OpenStream): void {
    const { token, ending } = stream;
    ending.signal.throwIfAborted();
    if (this.#isStopping) throw stopping();
    const own = this.#byToken.get(token.name) ?? new Set();
    if (own.size >= MAX_STREAMS_PER_TOKEN) {
      throw new ServiceError(
        "RESOURCE_EXHAUSTED",
        `the token has ${own.size} streams open, which is the most`,
      );
    }
    this.#byToken.set(token.name, own.add(stream));

    let timer: NodeJS.Timeout;
    const watch = (): void => {
      if (ending.signal.aborted) return;
      const leftMs = (token.expiresAt?.getTime() ?? Infinity) - Date.now();
      timer = setTimeout(() => recheck(stream).then(watch), Math.max(1, Math.min(RECHECK_MS, leftMs)));
    };
    watch();
    ending.signal.addEventListener("abort", () => {
      clearTimeout(timer);
      own.delete(stream);
    });
  }

  recheckToken(name: string): void {
    for (const stream of this.#byToken.get(name) ?? []) void recheck(stream);
  }

  /** Streams do not finish by themselves, so a stop cannot wait for them. */
  endAll(): void {
    this.#isStopping = true;
    for (const own of this.#byToken.values()) for (const { ending } of own) ending.abort(stopping());
  }
}

function recheck({ confirm, ending }: OpenStream): Promise<void> {
  return confirm().catch((error: unknown) => ending.abort(error));
}

function stopping(): ServiceError {
  return new ServiceError("UNAVAILABLE", "the node is stopping");
}

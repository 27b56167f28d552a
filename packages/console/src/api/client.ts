import { Failure, UNREACHABLE } from "./failure.ts";
import type { Method, Reply, Request } from "./methods.ts";
import { toHttp } from "./request.ts";

/** Longer than the node itself waits for the archive. */
const CALL_TIMEOUT_MS = 30_000;
/** The node keeps a stream alive every 15 s, so one that is silent for this long is dead. */
const STREAM_SILENCE_MS = 40_000;

type Paged = { [Name in Method]: Reply<Name> extends { nextPageToken: string } ? Name : never }[Method];

export interface StreamListener<Message> {
  opened(): void;
  received(message: Message): void;
}

/** The public REST API, on behalf of one token. Whatever goes wrong is thrown as a `Failure`. */
export class Api {
  readonly #token: string;
  readonly #onTokenRefused: () => void;

  constructor(token: string, onTokenRefused: () => void) {
    this.#token = token;
    this.#onTokenRefused = onTokenRefused;
  }

  async call<Name extends Method>(
    method: Name,
    request: Request<Name>,
    signal?: AbortSignal,
  ): Promise<Reply<Name>> {
    const limits = [AbortSignal.timeout(CALL_TIMEOUT_MS), ...(signal ? [signal] : [])];
    const response = await this.#send(method, request, AbortSignal.any(limits));
    return response.json().catch(unreachable);
  }

  /** Page after page, for as long as the caller goes on. */
  async *pages<Name extends Paged>(
    method: Name,
    request: Request<Name>,
    signal: AbortSignal,
  ): AsyncGenerator<Reply<Name>> {
    let pageToken = "";
    do {
      const page = await this.call(method, { ...request, pageToken }, signal);
      yield page;
      pageToken = (page as { nextPageToken: string }).nextPageToken;
    } while (pageToken);
  }

  async upload<Name extends Method>(method: Name, request: Request<Name>, file: Blob): Promise<Reply<Name>> {
    return (await this.#send(method, request, undefined, file)).json().catch(unreachable);
  }

  async download<Name extends Method>(method: Name, request: Request<Name>): Promise<File> {
    const response = await this.#send(method, request, undefined);
    const [, name = "export"] =
      /filename="([^"]+)"/.exec(response.headers.get("content-disposition") ?? "") ?? [];
    return new File([await response.blob().catch(unreachable)], name);
  }

  /** For streams that have no end of their own, so it ends only by failing. */
  async stream<Name extends Method>(
    method: Name,
    request: Request<Name>,
    signal: AbortSignal,
    listener: StreamListener<Reply<Name>>,
  ): Promise<never> {
    const response = await this.#send(method, request, signal);
    listener.opened();
    for await (const line of linesOf(response)) {
      const message = JSON.parse(line);
      if (message.error) throw this.#refusal(message.error);
      listener.received(message);
    }
    return unreachable();
  }

  async #send(
    method: Method,
    request: object,
    signal: AbortSignal | undefined,
    file?: Blob,
  ): Promise<Response> {
    const { verb, url, body } = toHttp(method, request, file);
    const headers = { authorization: `Bearer ${this.#token}` };
    const response = await fetch(url, { method: verb, headers, body, signal }).catch(unreachable);
    if (response.ok) return response;
    // What is not the API's own error comes from a proxy that cannot reach the node.
    throw this.#refusal(await response.json().catch(unreachable));
  }

  #refusal({ status, message }: { status: string; message: string }): Failure {
    if (status === "UNAUTHENTICATED") this.#onTokenRefused();
    return new Failure(status, message);
  }
}

function unreachable(): never {
  throw new Failure(UNREACHABLE);
}

async function* linesOf({ body }: Response): AsyncGenerator<string> {
  if (!body) return;
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  const close = (): Promise<void> => reader.cancel().catch(() => {});
  let unfinished = "";
  try {
    for (;;) {
      const watchdog = setTimeout(close, STREAM_SILENCE_MS);
      const { value } = await reader.read().catch(unreachable);
      clearTimeout(watchdog);
      if (value === undefined) return;
      const lines = (unfinished + value).split("\n");
      unfinished = lines.pop() ?? "";
      yield* lines.filter((line) => line !== "");
    }
  } finally {
    await close();
  }
}

import type { ApiMethod } from "../methods/method.ts";

/** One call, as a protocol presents it. */
export interface Call {
  protocol: "rest" | "grpc";
  method: ApiMethod;
  /** By lower-case name. */
  headers: Readonly<Record<string, unknown>>;
  /** The other end of the connection, which may be a proxy. */
  remoteAddress: string;
  /** The protocol aborts it with a ClientLeft; the gateway, with the failure that the client is to get. */
  ending: AbortController;
  /** Runs only once the token has been accepted. */
  readRequest(): Promise<unknown>;
  /** Resolves when the client can take more. `undefined` only opens a stream. */
  send(response: unknown): Promise<void>;
}

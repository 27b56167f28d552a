import { type IncomingMessage, Agent as PlainAgent, request } from "node:http";
import { type AgentOptions, Agent as SecureAgent } from "node:https";
import type { Dialect } from "./dialect.ts";
import { ExchangeError, SoapFault } from "./error.ts";
import type { Exchanges, Operation } from "./messages.ts";
import { CONTENT_TYPE, readReply, writeRequest } from "./soap.ts";

/** Shorter than servers keep an idle connection, so that a card is not written to one that is closing. */
const IDLE_MS = 2000;

export interface ClientSettings extends Dialect {
  url: string;
  timeoutMs: number;
  /** For HTTP Basic authentication. */
  credentials?: { user: string; password: string } | undefined;
  tls?: Pick<AgentOptions, "ca" | "cert" | "key" | "servername"> | undefined;
}

/** The node's side of the exchange. It follows no redirect, and fails only with an ExchangeError. */
export class GatewayClient {
  readonly #settings: ClientSettings;
  readonly #agent: PlainAgent;

  constructor(settings: ClientSettings) {
    const options = { keepAlive: true, timeout: IDLE_MS };
    this.#settings = settings;
    this.#agent = settings.url.startsWith("https:")
      ? new SecureAgent({ ...options, ...settings.tls })
      : new PlainAgent(options);
  }

  async call<Name extends Operation>(
    operation: Name,
    message: Exchanges[Name]["request"],
  ): Promise<Exchanges[Name]["reply"]> {
    const { timeoutMs } = this.#settings;
    const deadline = AbortSignal.timeout(timeoutMs);
    let response: IncomingMessage | undefined;
    try {
      response = await this.#post(operation, message, deadline);
      return checkStatus(response, await readReply(response, operation));
    } catch (error) {
      response?.destroy();
      if (deadline.aborted) throw new ExchangeError(`the gateway did not answer in ${timeoutMs / 1000} s`);
      throw explain(error as Error, response);
    }
  }

  /** Fails the calls that are under way. */
  close(): void {
    this.#agent.destroy();
  }

  #post(operation: Operation, message: object, signal: AbortSignal): Promise<IncomingMessage> {
    const { url, credentials, actionPrefix, operations } = this.#settings;
    const body = Buffer.from(writeRequest(operation, message, this.#settings));
    const headers = {
      "Content-Type": CONTENT_TYPE,
      "Content-Length": body.length,
      SOAPAction: `"${actionPrefix}${operations[operation]}"`,
    };
    const auth = credentials && `${credentials.user}:${credentials.password}`;
    return new Promise((resolve, reject) => {
      request(url, { method: "POST", agent: this.#agent, headers, auth, signal }, resolve)
        .on("error", reject)
        .end(body);
    });
  }
}

function isSuccess(response: IncomingMessage): boolean {
  return Math.floor((response.statusCode ?? 0) / 100) === 2;
}

/** An exception may come under any status; anything else needs a good one. */
function checkStatus<Reply extends { exception?: object }>(response: IncomingMessage, reply: Reply): Reply {
  if (reply.exception || isSuccess(response)) return reply;
  throw new ExchangeError("its status is a failure");
}

function explain(error: NodeJS.ErrnoException, response: IncomingMessage | undefined): ExchangeError {
  if (error instanceof SoapFault) return error;
  if (!response) return new ExchangeError(`the gateway cannot be reached: ${error.code ?? error.message}`);
  if (isSuccess(response)) return new ExchangeError(`the gateway's reply cannot be read: ${error.message}`);
  const hint = response.statusCode === 401 ? "; check its user and password" : "";
  return new ExchangeError(`the gateway answered with HTTP status ${response.statusCode}${hint}`);
}

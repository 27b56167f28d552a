import { ServiceError } from "@apnk/contracts";
import { Counter, Gauge, Histogram, inSpan, type Log, type Registry } from "@apnk/runtime";
import { type Context, propagation, ROOT_CONTEXT, SpanKind } from "@opentelemetry/api";
import type { ApiMethod } from "../methods/method.ts";
import { ClientLeft, forCaller } from "./failures.ts";
import { pump } from "./pump.ts";
import type { TokenCheck } from "./token.ts";

const CALL_IS_OVER = "the call is over";

/** One call, as a protocol presents it. */
export interface Call {
  protocol: "rest" | "grpc";
  method: ApiMethod;
  /** By lower-case name. */
  headers: Readonly<Record<string, unknown>>;
  remoteAddress: string;
  /** The protocol aborts it with a ClientLeft; the gateway, with the failure that the client is to get. */
  ending: AbortController;
  /** Runs only once the token has been accepted. */
  readRequest(): Promise<unknown>;
  /** Resolves when the client can take more. `undefined` only opens a stream. */
  send(response: unknown): Promise<void>;
}

export interface Gateway {
  /** The one way to a handler. It fails only with a ServiceError. */
  run(call: Call): Promise<void>;
  endStreams(): void;
}

export interface GatewayDependencies {
  checkToken: TokenCheck;
  metrics: Registry;
  log: Log;
}

export function createGateway({ checkToken, metrics, log }: GatewayDependencies): Gateway {
  const requests = new Counter({
    name: "apnk_api_requests_total",
    help: "Calls of the API, by their outcome",
    labelNames: ["protocol", "method", "status"],
    registers: [metrics],
  });
  const durations = new Histogram({
    name: "apnk_api_request_duration_seconds",
    help: "Time from the start of a call until its reply is ready",
    labelNames: ["protocol", "method"],
    registers: [metrics],
  });
  const inProgress = new Gauge({
    name: "apnk_api_requests_in_progress",
    help: "Calls that have no reply yet",
    registers: [metrics],
  });

  const streams = new Set<AbortController>();

  async function answer(call: Call): Promise<void> {
    const { method, ending, headers } = call;
    const caller = checkToken(typeof headers.authorization === "string" ? headers.authorization : undefined);
    const request = await call.readRequest();
    const result = method.handle(request, caller, ending.signal);
    if (!(Symbol.asyncIterator in result)) return call.send(await result);
    streams.add(ending);
    await pump(result, call.send, ending.signal).finally(() => streams.delete(ending));
  }

  function endStreams(): void {
    for (const ending of streams) ending.abort(new ServiceError("UNAVAILABLE", "the node is stopping"));
  }

  async function run(call: Call): Promise<void> {
    const labels = { protocol: call.protocol, method: call.method.fullName };
    const stopTimer = durations.startTimer(labels);
    const spanName = call.protocol === "rest" ? call.method.route : call.method.fullName;
    const spanOptions = { kind: SpanKind.SERVER, attributes: { "apnk.api.protocol": call.protocol } };
    inProgress.inc();
    try {
      await inSpan(spanName, spanOptions, () => answer(call), callersTrace(call));
      requests.inc({ ...labels, status: "OK" });
    } catch (error) {
      const failure = forCaller(error, call.method.fullName, log);
      requests.inc({ ...labels, status: failure instanceof ClientLeft ? "CANCELLED" : failure.status });
      throw failure;
    } finally {
      inProgress.dec();
      stopTimer();
      call.ending.abort(CALL_IS_OVER);
    }
  }

  return { run, endStreams };
}

/** A caller's baggage is left behind: it could outgrow the room that the bus keeps for headers. */
function callersTrace({ headers }: Call): Context {
  return propagation.deleteBaggage(propagation.extract(ROOT_CONTEXT, headers));
}

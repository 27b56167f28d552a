import { Counter, Gauge, Histogram, inSpan, type Log, type Registry } from "@apnk/runtime";
import { type Context, propagation, ROOT_CONTEXT, SpanKind } from "@opentelemetry/api";
import type { ApiMethod } from "../methods/method.ts";
import { forCaller } from "./failures.ts";
import type { TokenCheck } from "./token.ts";

/** One call, as a protocol presents it. */
export interface Call<Reply> {
  protocol: "rest" | "grpc";
  method: ApiMethod;
  /** By lower-case name. */
  headers: Readonly<Record<string, unknown>>;
  /** Runs only once the token has been accepted. */
  readRequest(): unknown;
  writeResponse(response: unknown): Reply;
}

/** The one way to a handler. It fails only with a ServiceError. */
export type Gateway = <Reply>(call: Call<Reply>) => Promise<Reply>;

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

  async function answer<Reply>(call: Call<Reply>): Promise<Reply> {
    const { authorization } = call.headers;
    checkToken(typeof authorization === "string" ? authorization : undefined);
    const request = await call.readRequest();
    const response = await call.method.handle(request);
    return call.writeResponse(response);
  }

  return async (call) => {
    const labels = { protocol: call.protocol, method: call.method.fullName };
    const stopTimer = durations.startTimer(labels);
    const spanName = call.protocol === "rest" ? call.method.route : call.method.fullName;
    const spanOptions = { kind: SpanKind.SERVER, attributes: { "apnk.api.protocol": call.protocol } };
    inProgress.inc();
    try {
      const reply = await inSpan(spanName, spanOptions, () => answer(call), callersTrace(call));
      requests.inc({ ...labels, status: "OK" });
      return reply;
    } catch (error) {
      const failure = forCaller(error, call.method.fullName, log);
      requests.inc({ ...labels, status: failure.status });
      throw failure;
    } finally {
      inProgress.dec();
      stopTimer();
    }
  };
}

/** A caller's baggage is left behind: it could outgrow the room that the bus keeps for headers. */
function callersTrace({ headers }: Call<unknown>): Context {
  return propagation.deleteBaggage(propagation.extract(ROOT_CONTEXT, headers));
}

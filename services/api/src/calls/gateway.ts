import { Counter, Gauge, Histogram, inSpan, type Log, type Registry } from "@apnk/runtime";
import { type Context, propagation, ROOT_CONTEXT, SpanKind } from "@opentelemetry/api";
import { answer, type Guards } from "./answer.ts";
import type { Call } from "./call.ts";
import { forCaller, outcomeOf } from "./failures.ts";

const CALL_IS_OVER = "the call is over";

/** The one way to a handler. It fails only with a ServiceError. */
export type Gateway = (call: Call) => Promise<void>;

export function createGateway(guards: Guards, metrics: Registry, log: Log): Gateway {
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

  return async (call) => {
    const labels = { protocol: call.protocol, method: call.method.fullName };
    const stopTimer = durations.startTimer(labels);
    const spanName = call.protocol === "rest" ? call.method.route : call.method.fullName;
    const spanOptions = { kind: SpanKind.SERVER, attributes: { "apnk.api.protocol": call.protocol } };
    inProgress.inc();
    try {
      await inSpan(spanName, spanOptions, () => answer(call, guards), callersTrace(call));
      requests.inc({ ...labels, status: "OK" });
    } catch (error) {
      const failure = forCaller(error, call.method.fullName, log);
      requests.inc({ ...labels, status: outcomeOf(failure) });
      throw failure;
    } finally {
      inProgress.dec();
      // How long a stream stays open says nothing of the node's speed.
      if (call.method.reply === "message") stopTimer();
      call.ending.abort(CALL_IS_OVER);
    }
  };
}

/** A caller's baggage is left behind: it could outgrow the room that the bus keeps for headers. */
function callersTrace({ headers }: Call): Context {
  return propagation.deleteBaggage(propagation.extract(ROOT_CONTEXT, headers));
}

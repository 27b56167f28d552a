import type { Environment } from "@apnk/config";
import { type Context, context, type SpanOptions, SpanStatusCode, trace } from "@opentelemetry/api";

export interface Tracing {
  stop(): Promise<void>;
}

/** The SDK is loaded only when the standard OTEL_* variables name a collector; until then spans cost nothing. */
export async function startTracing(environment: Environment, serviceName: string): Promise<Tracing> {
  const hasCollector =
    environment.OTEL_EXPORTER_OTLP_ENDPOINT ||
    environment.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT ||
    environment.OTEL_TRACES_EXPORTER;
  if (!hasCollector) return { stop: async () => {} };

  const { NodeSDK } = (await import("@opentelemetry/sdk-node")).default;
  const sdk = new NodeSDK({
    serviceName: environment.OTEL_SERVICE_NAME ?? serviceName,
    metricReaders: [],
    logRecordProcessors: [],
    // The default detectors would export the command line.
    autoDetectResources: false,
  });
  sdk.start();
  return { stop: () => sdk.shutdown() };
}

export function inSpan<Result>(
  name: string,
  options: SpanOptions,
  work: () => Promise<Result>,
  parent: Context = context.active(),
): Promise<Result> {
  return trace.getTracer("apnk").startActiveSpan(name, options, parent, async (span) => {
    try {
      return await work();
    } catch (error) {
      span.setStatus({ code: SpanStatusCode.ERROR, message: String(error) });
      throw error;
    } finally {
      span.end();
    }
  });
}

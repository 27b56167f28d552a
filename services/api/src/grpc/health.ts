import { setTimeout as sleep } from "node:timers/promises";
import {
  HealthCheckRequest,
  HealthCheckResponse,
  HealthDefinition,
  HealthCheckResponse_ServingStatus as Serving,
} from "@apnk/contracts/health";
import type { Monitor } from "@apnk/runtime";
import { type handleServerStreamingCall, type handleUnaryCall, type Server, status } from "@grpc/grpc-js";

const WATCH_PAUSE_MS = 1000;

/** Answers as /readyz does, for the whole server and for each of `services`. */
export function addHealth(server: Server, services: string[], monitor: Monitor, stopping: AbortSignal): void {
  let latest: { atMs: number; isReady: Promise<boolean> } | undefined;

  /** Anyone may ask, so all who do share one probe a second. */
  async function statusOf(service: string): Promise<Serving> {
    if (service !== "" && !services.includes(service)) return Serving.SERVICE_UNKNOWN;
    if (!latest || performance.now() - latest.atMs >= WATCH_PAUSE_MS) {
      latest = {
        atMs: performance.now(),
        isReady: monitor.answer("/readyz").then((reply) => reply.status === 200),
      };
    }
    return (await latest.isReady) && !stopping.aborted ? Serving.SERVING : Serving.NOT_SERVING;
  }

  const check: handleUnaryCall<HealthCheckRequest, HealthCheckResponse> = async ({ request }, respond) => {
    const current = await statusOf(request.service);
    if (current === Serving.SERVICE_UNKNOWN)
      respond({ code: status.NOT_FOUND, details: "there is no such service" });
    else respond(null, { status: current });
  };

  const watch: handleServerStreamingCall<HealthCheckRequest, HealthCheckResponse> = async (call) => {
    let told: Serving | undefined;
    while (!call.cancelled && !stopping.aborted) {
      const current = await statusOf(call.request.service);
      if (current !== told) call.write({ status: current });
      told = current;
      await sleep(WATCH_PAUSE_MS);
    }
    if (told === Serving.SERVING && !call.cancelled) call.write({ status: Serving.NOT_SERVING });
    call.end();
  };

  const encode = (response: HealthCheckResponse): Buffer =>
    Buffer.from(HealthCheckResponse.encode(response).finish());
  const decode = (bytes: Buffer): HealthCheckRequest => HealthCheckRequest.decode(bytes);
  server.register(`/${HealthDefinition.fullName}/Check`, check, encode, decode, "unary");
  server.register(`/${HealthDefinition.fullName}/Watch`, watch, encode, decode, "serverStream");
}

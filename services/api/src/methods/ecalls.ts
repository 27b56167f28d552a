import { setTimeout as sleep } from "node:timers/promises";
import { type Caller, Events } from "@apnk/contracts";
import { EcallChangeServiceDefinition } from "@apnk/contracts/bus";
import { type Ecall, EcallServiceDefinition, type WatchEcallsRequest } from "@apnk/contracts/v1";
import { type ApiMethod, type Backend, expose, type Stream } from "./method.ts";

/** The event that announces a change can be lost. */
const LOOK_AGAIN_MS = 2000;

export function ecallMethods(backend: Backend): ApiMethod[] {
  const ecalls = backend.client(EcallServiceDefinition);
  const reading = { permission: "ecalls.read", scope: "handler", audit: "read" } as const;
  const handling = { permission: "ecalls.handle", scope: "handler", audit: "change" } as const;

  return expose(EcallServiceDefinition, {
    listEcalls: { route: "GET /api/v1/ecalls", ...reading, handle: ecalls.listEcalls },
    watchEcalls: {
      route: "GET /api/v1/ecalls/watch",
      ...reading,
      handle: (request, caller, signal) => watch(backend, request, caller, signal),
    },
    getEcall: { route: "GET /api/v1/ecalls/{id}", ...reading, handle: ecalls.getEcall },
    getCrashData: { route: "GET /api/v1/ecalls/{id}/crash-data", ...reading, handle: ecalls.getCrashData },
    reviewEcall: { route: "POST /api/v1/ecalls/{id}/review", ...handling, handle: ecalls.reviewEcall },
    handOverEcall: { route: "POST /api/v1/ecalls/{id}/hand-over", ...handling, handle: ecalls.handOverEcall },
  });
}

async function* watch(
  backend: Backend,
  request: WatchEcallsRequest,
  caller: Caller,
  signal: AbortSignal,
): Stream<Ecall> {
  const changes = backend.client(EcallChangeServiceDefinition);
  let announced = new AbortController();
  const wake = (): void => announced.abort();
  const subscription = backend.subscribe(Events.ecallsChanged, wake);
  signal.addEventListener("abort", wake, { once: true });
  try {
    let page = await changes.listEcallChanges(request, caller);
    yield undefined;
    while (!signal.aborted) {
      yield* page.ecalls;
      if (page.ecalls.length === 0)
        await sleep(LOOK_AGAIN_MS, undefined, { signal: announced.signal }).catch(() => {});
      if (signal.aborted) return;
      announced = new AbortController();
      page = await changes.listEcallChanges({ afterRevision: page.revision }, caller);
    }
  } finally {
    await subscription.stop();
  }
}

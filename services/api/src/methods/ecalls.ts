import { type Caller, Events } from "@apnk/contracts";
import { EcallChangeServiceDefinition } from "@apnk/contracts/bus";
import { type Ecall, EcallServiceDefinition, type WatchEcallsRequest } from "@apnk/contracts/v1";
import type { Stoppable } from "@apnk/runtime";
import { changes } from "../calls/changes.ts";
import { type ApiMethod, type Backend, expose, type Stream } from "./method.ts";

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
  const desk = backend.client(EcallChangeServiceDefinition);
  const subscribe = (notice: () => void): Stoppable => backend.subscribe(Events.ecallsChanged, notice);
  let { afterRevision } = request;
  let isOpen = false;
  for await (const _ of changes(subscribe, LOOK_AGAIN_MS, signal)) {
    for (let hasMore = true; hasMore; ) {
      const page = await desk.listEcallChanges({ afterRevision }, caller);
      if (!isOpen) yield undefined;
      yield* page.ecalls;
      isOpen = true;
      afterRevision = page.revision;
      hasMore = page.ecalls.length > 0;
    }
  }
}

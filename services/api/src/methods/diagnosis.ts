import { DiagnosisServiceDefinition } from "@apnk/contracts/v1";
import { listConnections, listDisconnects } from "../diagnosis/connections.ts";
import { Tails } from "../diagnosis/tail.ts";
import { type ApiMethod, type Backend, expose } from "./method.ts";

export function diagnosisMethods(backend: Backend): ApiMethod[] {
  const tails = new Tails(backend);
  const rules = { permission: "frames.read", scope: "handler", audit: "read" } as const;

  return expose(DiagnosisServiceDefinition, {
    tailFrames: {
      route: "GET /api/v1/frames",
      ...rules,
      handle: (request, caller, signal) => tails.follow(request, caller, signal),
    },
    listConnections: {
      route: "GET /api/v1/connections",
      ...rules,
      handle: (request, caller) => listConnections(request, caller, backend),
    },
    listDisconnects: {
      route: "GET /api/v1/disconnects",
      ...rules,
      handle: (request, caller) => listDisconnects(request, caller, backend),
    },
  });
}

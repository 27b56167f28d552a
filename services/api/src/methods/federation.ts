import { FederationServiceDefinition } from "@apnk/contracts/v1";
import { type ApiMethod, type Backend, expose } from "./method.ts";

export function federationMethods(backend: Backend): ApiMethod[] {
  const federation = backend.client(FederationServiceDefinition);

  return expose(FederationServiceDefinition, {
    listPeers: {
      route: "GET /api/v1/peers",
      permission: "federation.read",
      scope: "whole-node",
      audit: "read",
      handle: federation.listPeers,
    },
    explainRoute: {
      route: "GET /api/v1/routes/{address}",
      permission: "federation.read",
      scope: "whole-node",
      audit: "read",
      handle: federation.explainRoute,
    },
  });
}

import { TokenServiceDefinition } from "@apnk/contracts/v1";
import { type ApiMethod, type Backend, expose } from "./method.ts";

export function tokenMethods(backend: Backend): ApiMethod[] {
  const tokens = backend.client(TokenServiceDefinition);

  return expose(TokenServiceDefinition, {
    createToken: {
      route: "POST /api/v1/tokens",
      permission: "tokens.manage",
      scope: "whole-node",
      audit: "change",
      handle: tokens.createToken,
    },
    listTokens: {
      route: "GET /api/v1/tokens",
      permission: "tokens.manage",
      scope: "whole-node",
      audit: "read",
      handle: tokens.listTokens,
    },
    revokeToken: {
      route: "DELETE /api/v1/tokens/{name}",
      permission: "tokens.manage",
      scope: "whole-node",
      audit: "change",
      handle: tokens.revokeToken,
    },
  });
}

import { SelfServiceDefinition } from "@apnk/contracts/v1";
import { denialOf } from "../access/rights.ts";
import { PERMISSIONS_OF } from "../access/roles.ts";
import { type ApiMethod, expose } from "./method.ts";

/** Adds the method that tells a caller which of them it may call. */
export function withSelfMethod(others: ApiMethod[]): ApiMethod[] {
  const methods: ApiMethod[] = others.concat(
    expose(SelfServiceDefinition, {
      getSelf: {
        route: "GET /api/v1/self",
        permission: "self.read",
        scope: "no-units",
        audit: "none",
        handle: async (_request, caller) => ({
          name: caller.name,
          role: caller.role,
          groups: [...caller.groups],
          expiresAt: caller.expiresAt,
          permissions: [...PERMISSIONS_OF[caller.role]],
          methods: methods.filter((method) => !denialOf(caller, method)).map(({ fullName }) => fullName),
        }),
      },
    }),
  );
  return methods;
}

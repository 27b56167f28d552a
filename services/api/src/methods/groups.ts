import { GroupServiceDefinition } from "@apnk/contracts/v1";
import { type ApiMethod, type Backend, expose } from "./method.ts";

export function groupMethods(backend: Backend): ApiMethod[] {
  const groups = backend.client(GroupServiceDefinition);
  const change = { permission: "registry.change", scope: "whole-node", audit: "change" } as const;

  return expose(GroupServiceDefinition, {
    listGroups: {
      route: "GET /api/v1/groups",
      permission: "registry.read",
      scope: "handler",
      audit: "read",
      handle: groups.listGroups,
    },
    createGroup: { route: "PUT /api/v1/groups/{name}", ...change, handle: groups.createGroup },
    renameGroup: { route: "POST /api/v1/groups/{name}/rename", ...change, handle: groups.renameGroup },
    deleteGroup: { route: "DELETE /api/v1/groups/{name}", ...change, handle: groups.deleteGroup },
  });
}

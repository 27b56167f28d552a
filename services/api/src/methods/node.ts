import { NodeServiceDefinition } from "@apnk/contracts/v1";
import { type ApiMethod, type Backend, expose } from "./method.ts";

export function nodeMethods(backend: Backend): ApiMethod[] {
  const node = backend.client(NodeServiceDefinition);

  return expose(NodeServiceDefinition, {
    reloadConfig: {
      route: "POST /api/v1/reload",
      permission: "federation.change",
      scope: "whole-node",
      audit: "change",
      handle: node.reloadConfig,
    },
  });
}

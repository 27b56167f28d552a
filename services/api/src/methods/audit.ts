import { AuditServiceDefinition } from "@apnk/contracts/v1";
import { type ApiMethod, type Backend, expose } from "./method.ts";

export function auditMethods(backend: Backend): ApiMethod[] {
  const audit = backend.client(AuditServiceDefinition);

  return expose(AuditServiceDefinition, {
    listAuditEntries: {
      route: "GET /api/v1/audit",
      permission: "audit.read",
      scope: "whole-node",
      audit: "read",
      handle: audit.listAuditEntries,
    },
  });
}

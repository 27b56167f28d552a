import { ComplianceServiceDefinition } from "@apnk/contracts/v1";
import { type ApiMethod, type Backend, expose } from "./method.ts";
import { ARCHIVE_TIMEOUT_MS } from "./teledata.ts";

export function complianceMethods(backend: Backend): ApiMethod[] {
  const compliance = backend.client(ComplianceServiceDefinition, { timeoutMs: ARCHIVE_TIMEOUT_MS });

  return expose(ComplianceServiceDefinition, {
    getComplianceReport: {
      route: "GET /api/v1/compliance",
      permission: "monitoring.read",
      scope: "handler",
      audit: "read",
      handle: compliance.getComplianceReport,
    },
  });
}

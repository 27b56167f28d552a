import { isUnitId } from "@apnk/contracts";
import { describeMessage } from "@apnk/contracts/json";
import { AuditKind } from "@apnk/contracts/v1";
import type { ApiMethod } from "../methods/method.ts";
import type { AuditLog, Conclude, Facts } from "./audit-log.ts";
import { summarise } from "./summary.ts";

const KINDS: Readonly<Record<ApiMethod["audit"], AuditKind>> = {
  read: AuditKind.AUDIT_KIND_READ,
  none: AuditKind.AUDIT_KIND_READ,
  change: AuditKind.AUDIT_KIND_CHANGE,
  command: AuditKind.AUDIT_KIND_COMMAND,
};
const PLAIN_ID = /^[\w.-]{1,64}$/;

/** One call's entry in the audit log, filled in as the call goes on. */
export class CallTrail {
  readonly #log: AuditLog;
  readonly #method: ApiMethod;
  readonly #facts: Facts;
  #conclude: Conclude | undefined;

  constructor(log: AuditLog, method: ApiMethod, tokenName: string, remoteAddress: string) {
    this.#log = log;
    this.#method = method;
    this.#facts = { kind: KINDS[method.audit], tokenName, remoteAddress, method: method.fullName };
  }

  describe(request: unknown): void {
    const { unitId = "" } = request as { unitId?: string };
    this.#facts.unitId = isUnitId(unitId) ? unitId : "";
    this.#facts.request = summarise(describeMessage(this.#method.definition.requestType), request);
  }

  /** The handler may run once this resolves. */
  async begin(): Promise<void> {
    const { audit, reply } = this.#method;
    if (audit === "change" || audit === "command") this.#conclude = await this.#log.writeAhead(this.#facts);
    else if (audit === "read" && reply !== "message") this.#conclude = this.#log.open(this.#facts);
  }

  end(outcome: string, response?: unknown): void {
    const id = String((response as { id?: unknown } | undefined)?.id ?? "");
    if (this.#conclude) this.#conclude(outcome, PLAIN_ID.test(id) ? id : "");
    else if (this.#method.audit !== "none" || outcome === "PERMISSION_DENIED") {
      this.#log.note({ ...this.#facts, outcome });
    }
  }
}

import { type Config, didOf } from "@apnk/config";
import { isUnitId } from "@apnk/contracts";
import type { Terminal } from "@apnk/contracts/v1";
import type { Decision } from "../login/decision.ts";
import type { Trace } from "./trace.ts";

// A login that fails must be found under the name that it tried.

export function traceClaim(trace: Trace, { tid, imei }: Terminal): void {
  const unitId = [tid, imei].find((name) => isUnitId(name) && /[1-9]/.test(name));
  trace.claim(unitId ? { unitId } : {});
}

/** The registry may know the terminal by another id than the one it gave. */
export function traceTerminalDecision(trace: Trace, decision: Decision | undefined): void {
  if (!decision || decision.kind === "admitted") return;
  if (isUnitId(decision.id)) trace.claim({ unitId: decision.id });
  traceRefusal(trace, decision);
}

export function tracePlatformDecision(trace: Trace, decision: Decision, { peers }: Config): void {
  if (decision.kind === "admitted") return;
  trace.claim({ peer: peers.find((peer) => String(didOf(peer)) === decision.id)?.address });
  traceRefusal(trace, decision);
}

function traceRefusal(trace: Trace, decision: Decision): void {
  if (decision.kind === "refused") trace.problem(`refused the login: ${decision.reason}`, decision.reason);
}

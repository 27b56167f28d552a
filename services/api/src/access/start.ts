import { Events, isUnavailable } from "@apnk/contracts";
import { AccessServiceDefinition } from "@apnk/contracts/bus";
import { Attempts, repeat, type ServiceContext, type Stoppable, stopInOrder } from "@apnk/runtime";
import { AuditLog } from "../audit/audit-log.ts";
import type { Guards } from "../calls/answer.ts";
import { IssuedTokens } from "./issued-tokens.ts";
import { Logins } from "./logins.ts";
import { OpenStreams } from "./open-streams.ts";

const AUTH_TIMEOUT_MS = 5000;
const AUDIT_FLUSH_MS = 250;

/** Connects the guards to auth and Redis. */
export function startGuards(
  { config, bus, redis, log }: ServiceContext,
  adminToken: string,
): Guards & Stoppable {
  const auth = bus.client(AccessServiceDefinition, { timeoutMs: AUTH_TIMEOUT_MS });
  const audit = new AuditLog(auth.appendAudit, log, Date.now);
  const issued = new IssuedTokens(auth.findToken, Date.now);
  const failures = new Attempts(redis, "token", {
    attempts: config.api.failedLogins,
    windowMs: config.api.failedLoginSeconds * 1000,
  });
  const logins = new Logins({ adminToken, issued, failures, audit, nowMs: Date.now });
  const streams = new OpenStreams();

  const parts = [
    bus.subscribe(Events.tokenRevoked, ({ name }) => {
      issued.noteRevoked(name);
      streams.recheckToken(name);
    }),
    bus.subscribe(Events.tokensChanged, ({ names }) => {
      issued.askAgain();
      for (const name of names) streams.recheckToken(name);
    }),
    // An outage is reported elsewhere, and not four times a second.
    repeat("write the audit log", AUDIT_FLUSH_MS, log, () =>
      audit.flush().catch((error) => (isUnavailable(error) ? undefined : Promise.reject(error))),
    ),
    { stop: () => audit.close() },
  ];
  const { proxies } = config.api;
  return { proxies, logins, findGroups: auth.findGroups, streams, audit, stop: () => stopInOrder(parts) };
}

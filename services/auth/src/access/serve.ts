import { checkUnitId, Events } from "@apnk/contracts";
import { AccessServiceDefinition } from "@apnk/contracts/bus";
import { AuditServiceDefinition, TokenServiceDefinition } from "@apnk/contracts/v1";
import type { Bus, Database, Stoppable } from "@apnk/runtime";
import { auditService } from "../audit/service.ts";
import { insertEntries, insertOutcomes } from "../audit/storage.ts";
import { findByDigest, selectGroupsOfName } from "./storage.ts";
import { tokenService } from "./token-service.ts";

/** Puts tokens and the audit log on the bus. */
export function serveAccess(bus: Bus, database: Database): Stoppable[] {
  const tokens = tokenService(database, (event) => bus.publish(Events.tokenRevoked, event));
  return [
    bus.serve(TokenServiceDefinition, tokens),
    bus.serve(AuditServiceDefinition, auditService(database)),
    bus.serve(AccessServiceDefinition, {
      findToken: async ({ digest }) => ({ token: await findByDigest(database, digest) }),
      findGroups: async ({ idOrAlias }) => ({
        groups: await selectGroupsOfName(database, checkUnitId(idOrAlias)),
      }),
      async appendAudit({ entries, outcomes }) {
        await insertEntries(database, entries);
        await insertOutcomes(database, outcomes);
        return {};
      },
    }),
  ];
}

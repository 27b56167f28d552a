import { Events } from "@apnk/contracts";
import {
  AdmissionServiceDefinition,
  DirectoryServiceDefinition,
  type RegistryChanged,
} from "@apnk/contracts/bus";
import { GroupServiceDefinition, UnitServiceDefinition, VehicleServiceDefinition } from "@apnk/contracts/v1";
import { findPresence, type RunningService, repeat, type ServiceContext, stopInOrder } from "@apnk/runtime";
import { serveAccess } from "./access/serve.ts";
import { PasswordChecker } from "./admission/passwords.ts";
import { admissionService } from "./admission/service.ts";
import { directoryService } from "./registry/directory.ts";
import { groupService } from "./registry/groups.ts";
import { unitService } from "./registry/service.ts";
import { trimVerdicts } from "./storage/home-verdicts.ts";
import { trimRefusals } from "./storage/refusals.ts";
import { schema } from "./storage/schema.ts";
import { vehicleService } from "./vehicles/service.ts";

const TRIM_PAUSE_MS = 10_000;

export async function startAuth(context: ServiceContext): Promise<RunningService> {
  const { config, bus, redis, log } = context;
  const database = await context.openDatabase(schema);
  const announce = (change: RegistryChanged): void => bus.publish(Events.registryChanged, change);
  const units = unitService({
    database,
    // Without Redis the registry is still worth reading.
    findPresence: (unitIds) => findPresence(redis, unitIds).catch(() => new Map()),
    announce,
  });
  let { feeds } = config;
  context.onReload((reloaded) => {
    feeds = reloaded.feeds;
  });

  const parts = [
    bus.serve(
      AdmissionServiceDefinition,
      admissionService(database, config.terminals.admit, new PasswordChecker(redis)),
    ),
    bus.serve(UnitServiceDefinition, units),
    bus.serve(VehicleServiceDefinition, vehicleService(database, announce)),
    bus.serve(
      GroupServiceDefinition,
      groupService({
        database,
        announce,
        announceTokens: (change) => bus.publish(Events.tokensChanged, change),
        feeds: () => feeds,
      }),
    ),
    bus.serve(DirectoryServiceDefinition, directoryService(database)),
    ...serveAccess(bus, database),
    repeat("trim the lists of refusals", TRIM_PAUSE_MS, log, async () => {
      await trimRefusals(database);
      await trimVerdicts(database);
    }),
  ];
  return { stop: () => stopInOrder(parts) };
}

import { setTimeout as sleep } from "node:timers/promises";
import { Events } from "@apnk/contracts";
import {
  AdmissionServiceDefinition,
  ArchiveServiceDefinition,
  RelayServiceDefinition,
} from "@apnk/contracts/bus";
import { FederationServiceDefinition } from "@apnk/contracts/v1";
import { type RunningService, type ServiceContext, stopInOrder, systemClock } from "@apnk/runtime";
import { dialSocket } from "./adapters/dial.ts";
import { type Listener, openListener } from "./adapters/listener.ts";
import { exposeMetrics } from "./adapters/metrics.ts";
import { openRoster } from "./adapters/roster.ts";
import { Dispatcher } from "./dispatcher.ts";
import { federationService } from "./federation/status.ts";
import type { Services } from "./services/gateways.ts";

const TICK_MS = 100;
const WIND_DOWN_MS = 5000;

export async function startDispatcher(context: ServiceContext): Promise<RunningService> {
  const { config, bus, monitor, log } = context;
  const services: Services = {
    admission: bus.client(AdmissionServiceDefinition),
    archive: bus.client(ArchiveServiceDefinition),
    maxRequestBytes: () => bus.maxBodyBytes,
  };
  const roster = await openRoster(context);
  const dispatcher = new Dispatcher({
    config,
    services,
    roster,
    dial: dialSocket,
    clock: systemClock,
    random: Math.random,
    log,
  });
  const ticker = setInterval(() => dispatcher.tick(), TICK_MS);
  const dateOf = (clockMs: number): Date => new Date(Date.now() - (systemClock.nowMs() - clockMs));
  const parts = [
    bus.serve(RelayServiceDefinition, { forward: (request) => dispatcher.federation.forward(request) }),
    bus.serve(FederationServiceDefinition, federationService(dispatcher, dateOf)),
    bus.subscribe(Events.registryChanged, (change) => dispatcher.onRegistryChanged(change)),
    roster,
  ];
  context.onReload((reloaded) => dispatcher.reconfigure(reloaded));
  roster.watchOthers((unitIds) => dispatcher.disconnect(unitIds, "replaced"));
  exposeMetrics(dispatcher, monitor.metrics);
  monitor.addCheck(() => findObstacle(services));

  const listeners: Listener[] = [];
  async function stop(): Promise<void> {
    for (const listener of listeners) listener.close();
    const deadlineMs = systemClock.nowMs() + WIND_DOWN_MS;
    while (!dispatcher.windDown() && systemClock.nowMs() < deadlineMs) await sleep(10);
    dispatcher.closeAll();
    clearInterval(ticker);
    await stopInOrder(parts);
  }

  try {
    for (const listener of config.listen.egts) listeners.push(await openListener(listener, dispatcher, log));
  } catch (error) {
    await stop();
    throw error;
  }
  return { stop, endpoints: { egts: listeners.map(({ endpoint }) => endpoint) } };
}

/** Empty batches go the whole way to PostgreSQL, as real ones would. */
async function findObstacle({ admission, archive }: Services): Promise<string | undefined> {
  const [auth, teledata] = await Promise.allSettled([
    admission.logIn({ logins: [] }),
    archive.store({ deliveries: [] }),
  ]);
  if (teledata.status === "rejected") return "teledata cannot store records";
  return auth.status === "rejected" ? "auth cannot check logins" : undefined;
}

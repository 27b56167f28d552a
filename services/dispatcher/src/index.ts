import { setTimeout as sleep } from "node:timers/promises";
import { Events } from "@apnk/contracts";
import { AdmissionServiceDefinition, ArchiveServiceDefinition } from "@apnk/contracts/bus";
import { type RunningService, type ServiceContext, systemClock } from "@apnk/runtime";
import { type Listener, openListener } from "./adapters/listener.ts";
import { exposeMetrics } from "./adapters/metrics.ts";
import { openRoster } from "./adapters/roster.ts";
import { Dispatcher } from "./dispatcher.ts";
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
  const dispatcher = new Dispatcher({ config, services, roster, clock: systemClock, log });
  const ticker = setInterval(() => dispatcher.tick(), TICK_MS);
  const registry = bus.subscribe(Events.registryChanged, (change) => dispatcher.onRegistryChanged(change));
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
    await registry.stop();
    await roster.stop();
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

import { setTimeout as sleep } from "node:timers/promises";
import { Events, Inbox } from "@apnk/contracts";
import {
  AdmissionServiceDefinition,
  ArchiveServiceDefinition,
  CommandDeskServiceDefinition,
  InboxServiceDefinition,
  RelayServiceDefinition,
  TerminalServiceDefinition,
} from "@apnk/contracts/bus";
import { FederationServiceDefinition } from "@apnk/contracts/v1";
import {
  type RunningService,
  repeat,
  type ServiceContext,
  type Stoppable,
  stopInOrder,
  systemClock,
} from "@apnk/runtime";
import { dialSocket } from "./adapters/dial.ts";
import { watchIsolation } from "./adapters/isolation.ts";
import { type Listener, openListener } from "./adapters/listener.ts";
import { exposeMetrics } from "./adapters/metrics.ts";
import { openRoster } from "./adapters/roster.ts";
import { findSiblings } from "./adapters/siblings.ts";
import { Dispatcher } from "./dispatcher.ts";
import { federationService } from "./federation/status.ts";
import { shareFrameLog } from "./frame-log/share.ts";
import type { Services } from "./services/gateways.ts";
import { startSms } from "./sms/channel.ts";
import { PostOffice } from "./terminals/post-office.ts";
import { terminalService } from "./terminals/service.ts";

const TICK_MS = 100;
const HEARTBEAT_MS = 2000;
/** A slow commit is waited for: sending its batch again would only add to the load. */
const STORE_TIMEOUT_MS = 40_000;
const WIND_DOWN_MS = 5000;

export async function startDispatcher(context: ServiceContext): Promise<RunningService> {
  const { config, bus, monitor, log } = context;
  const services: Services = {
    admission: bus.client(AdmissionServiceDefinition, { watchServer: true }),
    archive: bus.client(ArchiveServiceDefinition, { watchServer: true, timeoutMs: STORE_TIMEOUT_MS }),
    inbox: (at) => bus.client(InboxServiceDefinition, { at, watchServer: true }),
    maxRequestBytes: () => bus.maxBodyBytes,
  };
  const roster = await openRoster(context);
  const siblings = findSiblings(context, roster.instance);
  const dispatcher = new Dispatcher({
    config,
    services,
    roster,
    siblings,
    dial: dialSocket,
    clock: systemClock,
    dateMs: Date.now,
    random: Math.random,
    log,
  });
  const ticker = setInterval(() => dispatcher.tick(), TICK_MS);
  const { instance } = roster;
  const showSelf = (): void => bus.publish(Events.dispatcherAlive, { instance });
  const postOffice = new PostOffice({
    instance,
    outboxOf: (unitId) => dispatcher.outboxOf(unitId),
    report: bus.client(CommandDeskServiceDefinition, { watchServer: true }).report,
    clock: systemClock,
    log,
  });
  const parts = [
    repeat("announce this dispatcher", HEARTBEAT_MS, log, async () => showSelf()),
    repeat("probe the inboxes", HEARTBEAT_MS, log, () => probeInboxes(services, dispatcher.runningInboxes)),
    bus.subscribe(Events.dispatchersSought, showSelf),
    bus.serve(TerminalServiceDefinition, terminalService(postOffice), { at: instance }),
    bus.serve(RelayServiceDefinition, { forward: (request) => dispatcher.federation.forward(request) }),
    bus.serve(FederationServiceDefinition, federationService(dispatcher)),
    siblings.join(dispatcher),
    watchIsolation(context, () => dispatcher.closeAccepted("cutOff")),
    bus.subscribe(Events.registryChanged, (change) => dispatcher.onRegistryChanged(change)),
    shareFrameLog(dispatcher.frameLog, context),
    roster,
  ];
  context.onReload((reloaded) => dispatcher.reconfigure(reloaded));
  roster.watchOthers((unitIds) => dispatcher.disconnect(unitIds, "replaced"));
  exposeMetrics(dispatcher, monitor.metrics);
  monitor.addCheck(() => findObstacle(services));
  showSelf();
  await probeInboxes(services, dispatcher.runningInboxes);

  const listeners: Listener[] = [];
  let sms: Stoppable | undefined;
  async function stop(): Promise<void> {
    for (const listener of listeners) listener.close();
    await sms?.stop();
    const deadlineMs = systemClock.nowMs() + WIND_DOWN_MS;
    while (!dispatcher.windDown() && systemClock.nowMs() < deadlineMs) await sleep(10);
    dispatcher.closeAll();
    while (postOffice.unreported > 0 && systemClock.nowMs() < deadlineMs) await sleep(10);
    clearInterval(ticker);
    await stopInOrder(parts);
  }

  try {
    for (const listener of config.listen.egts) listeners.push(await openListener(listener, dispatcher, log));
    if (config.sms) sms = await startSms(config.sms, context, dispatcher.intake);
  } catch (error) {
    await stop();
    throw error;
  }
  return { stop, endpoints: { egts: listeners.map(({ endpoint }) => endpoint) } };
}

/** Only logins depend on this: the node is ready, and takes teledata, without any inbox. */
async function probeInboxes(services: Services, running: Set<Inbox>): Promise<void> {
  const probes = Object.values(Inbox).map((inbox) =>
    services
      .inbox(inbox)
      .take({ arrivals: [] })
      .then(
        () => running.add(inbox),
        () => running.delete(inbox),
      ),
  );
  await Promise.all(probes);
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

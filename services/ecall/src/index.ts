import { type Config, obstacleToFeeding, patienceMsOf, superiorOf } from "@apnk/config";
import { Events, FORWARD_START_WITHIN_MS, Inbox } from "@apnk/contracts";
import {
  DirectoryServiceDefinition,
  EcallChangeServiceDefinition,
  InboxServiceDefinition,
  RelayServiceDefinition,
} from "@apnk/contracts/bus";
import { EcallServiceDefinition } from "@apnk/contracts/v1";
import { type Database, type RunningService, repeat, type ServiceContext, stopInOrder } from "@apnk/runtime";
import type { GatewayClient } from "@apnk/system112";
import type { Policy } from "./call/policy.ts";
import type { Registry } from "./call/registration.ts";
import { changeService, ecallService } from "./desk/service.ts";
import { inboxService } from "./intake/service.ts";
import { connectGateway, gatewayJobs } from "./outbox/gateway-jobs.ts";
import { lookUpJob, passJob, timerJob } from "./outbox/node-jobs.ts";
import { type Job, Worker } from "./outbox/worker.ts";
import { loadRegions } from "./regions.ts";
import { startReporting } from "./reporting.ts";
import { Ledger } from "./storage/ledger.ts";
import { removeExpired } from "./storage/retention.ts";
import { schema } from "./storage/schema.ts";
import { selectOwed } from "./storage/select.ts";
import { shareOf } from "./storage/share.ts";

/** How long a call waits for its plate, model and colour before it goes without. */
const REGISTRY_WAIT_MS = 250;
const RETENTION_PAUSE_MS = 3_600_000;
const QUERY_CONNECTIONS = 3;
const CALLS_AT_ONCE = 500;

export async function startEcall(context: ServiceContext): Promise<RunningService> {
  const { config, bus, log, monitor } = context;
  const nowMs = Date.now;
  const policy = await loadPolicy(context);
  const clients = new Map<string, GatewayClient>();
  for (const gateway of config.ecall.gateways) clients.set(gateway.name, await connectGateway(gateway));
  const database = await context.openDatabase(schema);
  const forQueries = shareOf(database, QUERY_CONNECTIONS);

  const reporting = startReporting(forQueries, monitor.metrics, log);
  const ledger = new Ledger({
    database,
    policy,
    nowMs,
    onCommitted: (news) => {
      if (news.length === 0) return;
      worker.wake();
      bus.publish(Events.ecallsChanged, {});
      reporting.onNews(news);
    },
  });
  const quickRegistry = bus.client(DirectoryServiceDefinition, { timeoutMs: REGISTRY_WAIT_MS });
  const jobs = jobsOf(context, database, quickRegistry, clients);
  const worker = new Worker({ database, ledger, jobs, nowMs, log });
  const inbox = inboxService({ database, ledger, registry: quickRegistry, onLimited: reporting.onLimited });
  const desk = { database: forQueries, ledger, registry: bus.client(DirectoryServiceDefinition), policy };
  const expire = (): Promise<void> => removeExpired(forQueries, config.ecall.retentionYears, nowMs());

  await replanOwed(database, ledger);
  await expire();
  worker.start();
  const parts = [
    bus.serve(InboxServiceDefinition, inbox, { at: Inbox.ecall }),
    bus.serve(EcallServiceDefinition, ecallService(desk)),
    bus.serve(EcallChangeServiceDefinition, changeService(desk)),
    repeat("remove old emergency calls", RETENTION_PAUSE_MS, log, expire),
    worker,
  ];
  return {
    async stop() {
      await stopInOrder(parts);
      for (const client of clients.values()) client.close();
    },
  };
}

async function loadPolicy({ config, onReload }: ServiceContext): Promise<Policy> {
  let latest: Config = config;
  onReload((reloaded) => {
    latest = reloaded;
  });
  return {
    address: config.address,
    settings: config.ecall,
    gatewayFor: await loadRegions(config.ecall.gateways),
    nodesFor: (home) =>
      [config.ecall.next, home, superiorOf(latest)].flatMap((to) =>
        to === undefined || obstacleToFeeding(latest, to) ? [] : [to],
      ),
  };
}

function jobsOf(
  { config, bus }: ServiceContext,
  database: Database,
  quickRegistry: Registry,
  clients: Map<string, GatewayClient>,
): Job[] {
  const relay = bus.client(RelayServiceDefinition, {
    timeoutMs: 2 * FORWARD_START_WITHIN_MS + patienceMsOf(config),
    watchServer: true,
  });
  return [
    timerJob,
    lookUpJob(bus.client(DirectoryServiceDefinition, { watchServer: true })),
    passJob({ address: config.address, database, relay, registry: quickRegistry }),
    ...[...clients].flatMap(([name, client]) => gatewayJobs(name, client, config.ecall.worstSeverity)),
  ];
}

/** Gateways may have been added, renamed or removed since these were last saved. */
async function replanOwed(database: Database, ledger: Ledger): Promise<void> {
  const ids = (await selectOwed(database)).map(({ id }) => id);
  while (ids.length > 0) await ledger.change(ids.splice(0, CALLS_AT_ONCE), () => {});
}

import { createServer } from "node:http";
import { setFlagsFromString } from "node:v8";
import { startApi } from "@apnk/api";
import { startAuth } from "@apnk/auth";
import { startCommand } from "@apnk/command";
import { type Config, type Endpoint, findWarnings } from "@apnk/config";
import { startDispatcher } from "@apnk/dispatcher";
import { startEcall } from "@apnk/ecall";
import {
  Bus,
  connectNats,
  connectRedis,
  type Database,
  Leases,
  type Log,
  listen,
  MONITOR_PATHS,
  Monitor,
  openDatabase,
  type RunningService,
  type Schema,
  type ServiceContext,
  startTracing,
} from "@apnk/runtime";
import { startTeledata } from "@apnk/teledata";
import type { Lifetime } from "./lifetime.ts";
import { Reloader } from "./reloader.ts";
import { type Role, STOP_ORDER } from "./roles.ts";

export interface Plan {
  roles: readonly Role[];
  config: Config;
  configFile: string | undefined;
  servers: { nats: string[]; redis: string; postgres: string[] };
  adminToken: string;
  monitorAt: Endpoint | undefined;
}

export type Endpoints = NonNullable<RunningService["endpoints"]>;

/** Connects to the servers and starts the roles. The lifetime stops them again. */
export async function startRoles(plan: Plan, log: Log, lifetime: Lifetime): Promise<Endpoints> {
  const starters: Record<Role, (context: ServiceContext) => Promise<RunningService>> = {
    api: (context) => startApi(context, plan.adminToken),
    auth: startAuth,
    teledata: startTeledata,
    command: startCommand,
    ecall: startEcall,
    dispatcher: startDispatcher,
  };
  for (const warning of findWarnings(plan.config)) log.warn(warning);
  // Packets that wait for a commit outlive a young collection, so V8 would take to making all of them in the old
  // heap, where each keeps its buffers alive long after its answer. That doubles the cost of collection.
  setFlagsFromString("--no-allocation-site-pretenuring");
  const tracing = await startTracing(process.env, "apnk");
  lifetime.onStop(() => tracing.stop());
  const monitor = new Monitor();
  if (plan.monitorAt) await serveMonitor(monitor, plan.monitorAt, lifetime);
  const reloader = new Reloader(plan.config, plan.configFile, log);
  const onReload: ServiceContext["onReload"] = (listener) => reloader.onReload(listener);
  const context = { ...(await connect(plan, monitor, log, lifetime)), onReload };

  const endpoints: Endpoints = {};
  const running = new Map<Role, RunningService>();
  try {
    for (const role of plan.roles) {
      const service = await starters[role]({ ...context, log: log.child({ service: role }) });
      running.set(role, service);
      Object.assign(endpoints, service.endpoints);
    }
  } finally {
    // After the databases that they opened, so that they are stopped before those close.
    for (const role of STOP_ORDER.toReversed()) lifetime.onStop(() => running.get(role)?.stop());
  }

  const reloading = reloader.listen(context.bus);
  lifetime.onStop(() => reloading.stop());
  await context.bus.flush();
  monitor.enter("running");
  lifetime.onStop(() => monitor.enter("stopping"));
  log.info({ roles: plan.roles, endpoints }, "running");
  return endpoints;
}

async function connect(
  plan: Plan,
  monitor: Monitor,
  log: Log,
  lifetime: Lifetime,
): Promise<Omit<ServiceContext, "onReload">> {
  const { config, servers } = plan;
  const { tls } = config.servers;
  const bus = new Bus(await connectNats(servers.nats, log, lifetime.signal, tls), config.address, log);
  lifetime.onStop(() => bus.close());
  monitor.addCheck(async () => (bus.connected ? undefined : "NATS is unreachable"));

  const redis = await connectRedis(servers.redis, config.address, log, tls);
  lifetime.onStop(() => redis.disconnect());
  const leases = new Leases(redis, bus, log);
  lifetime.onStop(() => leases.stop());

  async function openSchema(schema: Schema): Promise<Database> {
    const database = await openDatabase(servers.postgres, schema, log, lifetime.signal);
    lifetime.onStop(() => database.close());
    monitor.addCheck(async () => ((await database.isReachable()) ? undefined : "PostgreSQL is unreachable"));
    return database;
  }

  return { config, log, bus, monitor, redis, leases, openDatabase: openSchema };
}

/** For processes without the api role, which has these routes on its own port. */
async function serveMonitor(monitor: Monitor, at: Endpoint, lifetime: Lifetime): Promise<void> {
  const server = createServer(async (request, response) => {
    const path = MONITOR_PATHS.find((known) => known === request.url?.split("?")[0]);
    if (path === undefined) {
      response.writeHead(404).end();
      return;
    }
    const { status, contentType, body } = await monitor.answer(path);
    response.writeHead(status, { "content-type": contentType }).end(body);
  });
  await listen(server, at, "--monitor");
  lifetime.onStop(() => server.close().closeAllConnections());
}

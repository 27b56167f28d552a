import { type Config, loadConfig, trialConfig } from "@apnk/config";
import { createLog, type Log } from "@apnk/runtime";
import { SERVER_KINDS, startPrivateServers } from "@apnk/servers";
import { Lifetime } from "../process/lifetime.ts";
import { ROLES } from "../process/roles.ts";
import { type Plan, startRoles } from "../process/start-roles.ts";
import { findAdminToken } from "./admin-token.ts";
import { startDemo } from "./demo.ts";
import { welcomeText } from "./welcome.ts";

export interface UpOptions {
  config?: string;
  data: string;
  demo?: boolean;
}

export async function up(options: UpOptions): Promise<void> {
  const config = options.config === undefined ? trialConfig() : await loadConfig(options.config, process.env);
  const log = createLog(config);
  if (options.demo) log.level = "warn";

  const lifetime = new Lifetime();
  await lifetime.run(log, async () => {
    const servers = await provideServers(config, options.data, log, lifetime);
    const token = await findAdminToken(options.data);
    const plan = {
      roles: ROLES,
      config,
      configFile: options.config,
      servers,
      adminToken: token.value,
      monitorAt: undefined,
    };
    const endpoints = await startRoles(plan, log, lifetime);
    const demo = options.demo ? await startDemo(plan, endpoints, log, lifetime) : undefined;
    console.log(welcomeText({ config, endpoints, tokenFile: token.file, demo }));
  });
}

/** The config's own servers, and private ones for those that it does not name. */
async function provideServers(
  { servers: outside, listen }: Config,
  directory: string,
  log: Log,
  lifetime: Lifetime,
): Promise<Plan["servers"]> {
  const { urls, stop } = await startPrivateServers({
    directory,
    kinds: SERVER_KINDS.filter((kind) => outside[kind] === undefined),
    reservedPorts: [...listen.egts.map(({ at }) => at.port), listen.http.port, listen.grpc.port],
    signal: lifetime.signal,
    log,
  });
  lifetime.onStop(stop);
  const { nats = "", redis = "", postgres = "" } = urls;
  return {
    nats: outside.nats ?? [nats],
    redis: outside.redis ?? redis,
    postgres: outside.postgres ?? [postgres],
  };
}

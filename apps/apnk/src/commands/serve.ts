import { type Config, type Endpoint, loadConfig, parseEndpoint } from "@apnk/config";
import { createLog } from "@apnk/runtime";
import { Lifetime } from "../process/lifetime.ts";
import { checkRoles } from "../process/roles.ts";
import { type Plan, startRoles } from "../process/start-roles.ts";

export interface ServeOptions {
  config: string;
  monitor?: string;
}

export async function serve(roleNames: string[], options: ServeOptions): Promise<void> {
  const roles = checkRoles(roleNames);
  const config = await loadConfig(options.config, process.env);
  const servers = requireServers(config, options.config);
  const monitorAt = options.monitor === undefined ? undefined : checkMonitor(options.monitor);
  const adminToken = process.env.APNK_ADMIN_TOKEN ?? "";
  if (roles.includes("api") && adminToken === "") {
    throw new Error("The api role needs APNK_ADMIN_TOKEN; `openssl rand -hex 32` makes a good one.");
  }

  const log = createLog(config);
  const lifetime = new Lifetime();
  await lifetime.run(log, async () => {
    await startRoles(
      { roles, config, configFile: options.config, servers, adminToken, monitorAt },
      log,
      lifetime,
    );
  });
}

function requireServers({ servers: { nats, redis, postgres } }: Config, file: string): Plan["servers"] {
  if (nats && redis && postgres) return { nats, redis, postgres };
  const missing = Object.entries({ nats, redis, postgres }).filter(([, url]) => url === undefined);
  const keys = missing.map(([kind]) => `servers.${kind}`).join(", ");
  throw new Error(`${file}: \`apnk serve\` needs ${keys}; \`apnk up\` starts private servers instead.`);
}

function checkMonitor(text: string): Endpoint {
  const endpoint = parseEndpoint(text);
  if (!endpoint) throw new Error("--monitor must be host:port, such as 127.0.0.1:9464.");
  return endpoint;
}

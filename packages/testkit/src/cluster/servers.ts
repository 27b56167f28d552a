import { join } from "node:path";
import type { Command } from "@apnk/servers";
import type { NodePorts } from "../node/ports.ts";
import { ServerProcess } from "./server-process.ts";
import { DEPLOY, type Site } from "./site.ts";

export interface Listening {
  process: ServerProcess;
  port: number;
}

export interface ClusterPorts extends NodePorts {
  egtsTls: number;
}

export interface MemberPorts extends ClusterPorts {
  monitor: number;
}

type Variables = Record<string, string | number>;

export function loopback(port: number): string {
  return `127.0.0.1:${port}`;
}

export async function prepareNats(site: Site): Promise<Listening[]> {
  const { directory, passwords, programs, pickPort } = site;
  const routePorts = [await pickPort(), await pickPort(), await pickPort()];
  const routes = routePorts.map((port, index) => [
    `NATS_ROUTE_${index + 1}`,
    `nats://route:${passwords.route}@${loopback(port)}`,
  ]);
  const servers = routePorts.map(async (routePort, index) => {
    const [name, port] = [`nats-${index + 1}`, await pickPort()];
    const command = withVariables(programs.nats, ["--config", join(DEPLOY, "nats.conf")], {
      NATS_NAME: name,
      NATS_LISTEN: loopback(port),
      NATS_CLUSTER_LISTEN: loopback(routePort),
      NATS_PASSWORD: passwords.nats,
      NATS_ROUTE_PASSWORD: passwords.route,
      NATS_CERT: join(directory, "cert.pem"),
      NATS_KEY: join(directory, "key.pem"),
      NATS_CA: join(directory, "ca.pem"),
      ...Object.fromEntries(routes),
    });
    return { process: new ServerProcess(name, command, /Server is ready/), port };
  });
  return Promise.all(servers);
}

/** It saves nothing, so each start is a loss of all it held. */
export async function prepareRedis({ directory, passwords, programs, pickPort }: Site): Promise<Listening> {
  const port = await pickPort();
  const input = [
    "bind 127.0.0.1",
    "port 0",
    `tls-port ${port}`,
    "tls-cert-file cert.pem",
    "tls-key-file key.pem",
    "tls-auth-clients no",
    `requirepass ${passwords.redis}`,
    'save ""',
  ].join("\n");
  const command = { program: programs.redis, args: ["-"], input, cwd: directory };
  return { process: new ServerProcess("redis", command, /ready to accept connections/i), port };
}

export function prepareHaproxy(
  { programs }: Site,
  front: ClusterPorts,
  dispatchers: MemberPorts[],
  apis: MemberPorts[],
): ServerProcess {
  const variables: Variables = {
    HAPROXY_CONNECTIONS: 400,
    EGTS_BIND: loopback(front.egts),
    EGTS_TLS_BIND: loopback(front.egtsTls),
    HTTP_BIND: loopback(front.http),
    GRPC_BIND: loopback(front.grpc),
  };
  function describe(server: string, values: Variables): void {
    for (const [key, value] of Object.entries({ HOST: "127.0.0.1", ...values }))
      variables[`${server}_${key}`] = value;
  }
  for (const [index, { egts, egtsTls, monitor }] of dispatchers.entries())
    describe(`DISPATCHER_${index + 1}`, { PORT: egts, TLS_PORT: egtsTls, MONITOR_PORT: monitor });
  for (const [index, { http, grpc, monitor }] of apis.entries())
    describe(`API_${index + 1}`, { HTTP_PORT: http, GRPC_PORT: grpc, MONITOR_PORT: monitor });

  // With -V it names its poller, once it has bound its ports or is about to.
  const command = withVariables(programs.haproxy, ["-V", "-f", join(DEPLOY, "haproxy.cfg")], variables);
  return new ServerProcess("haproxy", command, /polling mechanism/);
}

function withVariables(program: string, args: string[], variables: Variables): Command {
  const assignments = Object.entries(variables).map(([name, value]) => `${name}=${value}`);
  return { program: "env", args: [...assignments, program, ...args] };
}

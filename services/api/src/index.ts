import { openDirectory, type RunningService, type ServiceContext, stopInOrder } from "@apnk/runtime";
import { startGuards } from "./access/start.ts";
import { createGateway } from "./calls/gateway.ts";
import { startGrpc } from "./grpc/server.ts";
import type { Listener } from "./listener.ts";
import { methodTable } from "./methods/table.ts";
import { startRest } from "./rest/server.ts";
import { readKeyPair } from "./tls.ts";

export async function startApi(context: ServiceContext, adminToken: string): Promise<RunningService> {
  const { config, bus, log, monitor, redis } = context;
  const tls = await readKeyPair(config);
  const guards = startGuards(context, adminToken);
  const directory = openDirectory(bus);
  const methods = methodTable({
    client: (service, options) => bus.client(service, options),
    subscribe: (event, listener) => bus.subscribe(event, listener),
    publish: (event, message) => bus.publish(event, message),
    flush: () => bus.flush(),
    directory,
    redis,
  });
  const gateway = createGateway(guards, monitor.metrics, log);
  const settings = { ...config.console, absentRoles: config.absentRoles };
  const surface = { methods, gateway, tls, console: settings, monitor, log };

  const listeners: Listener[] = [];
  async function stop(): Promise<void> {
    const closing = listeners.map((listener) => listener.stop());
    guards.streams.endAll();
    await Promise.all(closing);
    await stopInOrder([directory, guards]);
  }

  try {
    const rest = await startRest(config.listen.http, surface);
    listeners.push(rest);
    const grpc = await startGrpc(config.listen.grpc, surface);
    listeners.push(grpc);
    return { endpoints: { http: [rest.endpoint], grpc: [grpc.endpoint] }, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

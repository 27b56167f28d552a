import { openDirectory, type RunningService, type ServiceContext } from "@apnk/runtime";
import { createGateway } from "./calls/gateway.ts";
import { tokenCheck } from "./calls/token.ts";
import { startGrpc } from "./grpc/server.ts";
import { methodTable } from "./methods/table.ts";
import { startRest } from "./rest/server.ts";

export async function startApi(context: ServiceContext, adminToken: string): Promise<RunningService> {
  const { config, bus, log, monitor, redis } = context;
  const directory = openDirectory(bus);
  const methods = methodTable({
    client: (service, options) => bus.client(service, options),
    subscribe: (event, listener) => bus.subscribe(event, listener),
    flush: () => bus.flush(),
    directory,
    redis,
    log,
  });
  const gateway = createGateway({ checkToken: tokenCheck(adminToken), metrics: monitor.metrics, log });

  const rest = await startRest(config.listen.http, { methods, gateway, monitor, log });
  try {
    const grpc = await startGrpc(config.listen.grpc, methods, gateway);
    return {
      endpoints: { http: [rest.endpoint], grpc: [grpc.endpoint] },
      stop: async () => {
        gateway.endStreams();
        await Promise.all([rest.stop(), grpc.stop(), directory.stop()]);
      },
    };
  } catch (error) {
    await rest.stop();
    throw error;
  }
}

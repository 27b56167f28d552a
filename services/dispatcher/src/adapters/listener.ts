import { createServer, type Socket } from "node:net";
import type { Endpoint, ListenerConfig } from "@apnk/config";
import { type Log, listen } from "@apnk/runtime";
import type { Dispatcher } from "../dispatcher.ts";
import { SocketWire } from "./socket-wire.ts";

/** Finds peers that have vanished, and keeps operators' NAT entries alive. */
const TCP_KEEP_ALIVE_MS = 120_000;

export interface Listener {
  endpoint: Endpoint;
  close(): void;
}

export async function openListener(
  config: ListenerConfig,
  dispatcher: Dispatcher,
  log: Log,
): Promise<Listener> {
  function accept(socket: Socket): void {
    const wire = new SocketWire(socket);
    const connection = dispatcher.accept(wire, config);
    if (connection) wire.attach(connection);
    else socket.destroy();
  }

  // A sender that has said all it had may close its half, and still wait for the answers.
  const options = {
    allowHalfOpen: true,
    noDelay: true,
    keepAlive: true,
    keepAliveInitialDelay: TCP_KEEP_ALIVE_MS,
  };
  const server = createServer(options, accept);
  const endpoint = await listen(server, config.at, "listen.egts");
  server.on("error", (error) => log.error({ err: error }, "could not accept a connection"));
  return { endpoint, close: () => server.close() };
}

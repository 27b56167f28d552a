import { createServer, type Server, type Socket } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import type { Endpoint, ListenerConfig } from "@apnk/config";
import { type Log, listen } from "@apnk/runtime";
import type { Dispatcher } from "../dispatcher.ts";
import { SocketWire } from "./socket-wire.ts";
import { readTlsFiles } from "./tls-files.ts";

const SOCKET_OPTIONS = {
  // A sender that has said all it had may close its half, and still wait for the answers.
  allowHalfOpen: true,
  noDelay: true,
  // Finds terminals that have vanished, and keeps mobile operators' NAT entries alive.
  keepAlive: true,
  keepAliveInitialDelay: 120_000,
};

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

  const server = config.tls ? await secureServer(config.tls, dispatcher, log) : createServer(SOCKET_OPTIONS);
  server.on(config.tls ? "secureConnection" : "connection", accept);
  const endpoint = await listen(server, config.at, "listen.egts");
  server.on("error", (error) => log.error({ err: error }, "could not accept a connection"));
  return { endpoint, close: () => server.close() };
}

/** With `ca`, only clients with a certificate that it signed get in. */
async function secureServer(
  tls: NonNullable<ListenerConfig["tls"]>,
  { config, frameLog }: Dispatcher,
  log: Log,
): Promise<Server> {
  const files = await readTlsFiles(tls);
  const handshakeTimeout = config.link.loginTimeoutSeconds * 1000;
  try {
    const server = createTlsServer({
      ...SOCKET_OPTIONS,
      ...files,
      requestCert: tls.ca !== undefined,
      handshakeTimeout,
    });
    // The dispatcher counts a connection only after its handshake.
    server.maxConnections = config.limits.connections;
    return server.on("tlsClientError", (error: NodeJS.ErrnoException, socket) => {
      log.warn({ remote: socket.remoteAddress, cause: error.code }, "a TLS handshake failed");
      frameLog
        .open(new SocketWire(socket).remoteAddress)
        .close("tls", `its TLS handshake failed (${error.code})`);
      socket.destroy();
    });
  } catch (cause) {
    throw new Error(`listen.egts: ${tls.cert} and ${tls.key} are not a certificate and its key, in PEM`, {
      cause,
    });
  }
}

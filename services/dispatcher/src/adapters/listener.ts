import { createServer, type Server, type Socket } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { type Endpoint, isWithin, type ListenerConfig } from "@apnk/config";
import { type Log, listen, readTlsFiles } from "@apnk/runtime";
import type { Dispatcher } from "../dispatcher.ts";
import { Lobby } from "./lobby.ts";
import { readProxiedSource } from "./proxied.ts";
import { SocketWire } from "./socket-wire.ts";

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

type Accept = (socket: Socket) => void;

export async function openListener(
  config: ListenerConfig,
  dispatcher: Dispatcher,
  log: Log,
): Promise<Listener> {
  const { link, limits } = dispatcher.config;
  const lobby = new Lobby(limits.connections);

  function seat(socket: Socket, source?: Endpoint): void {
    const wire = new SocketWire(socket, source);
    const connection = dispatcher.accept(wire, config);
    if (connection) wire.attach(connection);
    else socket.destroy();
  }
  const callIn: Accept = (socket) => seat(socket, lobby.leave(socket));
  const accept = config.tls ? await behindTls(callIn, config.tls, lobby, dispatcher, log) : callIn;

  async function acceptProxied(socket: Socket): Promise<void> {
    const remote = socket.remoteAddress;
    const entry = lobby.enter(socket);
    try {
      entry.source = await readProxiedSource(socket, link.loginTimeoutSeconds * 1000);
    } catch (error) {
      log.warn({ remote }, `connection closed: its address is in proxies, but ${(error as Error).message}`);
    }
    if (entry.source) accept(socket);
    else socket.destroy();
  }

  const server: Server = createServer(SOCKET_OPTIONS, (socket) => {
    if (isWithin(socket.remoteAddress ?? "", config.proxies)) {
      void acceptProxied(socket);
    } else if (config.tls) {
      lobby.enter(socket);
      accept(socket);
    } else {
      seat(socket);
    }
  });
  // Those that are seated, those in the lobby, and as many that are closing.
  server.maxConnections = 3 * limits.connections;
  const endpoint = await listen(server, config.at, "listen.egts");
  server.on("error", (error) => log.error({ err: error }, "could not accept a connection"));
  return { endpoint, close: () => server.close() };
}

/** With `ca`, only clients with a certificate that it signed get in. */
async function behindTls(
  accept: Accept,
  tls: NonNullable<ListenerConfig["tls"]>,
  lobby: Lobby,
  { config, frameLog }: Dispatcher,
  log: Log,
): Promise<Accept> {
  const handshakeTimeout = config.link.loginTimeoutSeconds * 1000;
  const options = { ...(await readTlsFiles(tls)), requestCert: tls.ca !== undefined, handshakeTimeout };
  let server: Server;
  try {
    server = createTlsServer(options);
  } catch (cause) {
    throw new Error(`listen.egts: ${tls.cert} and ${tls.key} are not a certificate and its key, in PEM`, {
      cause,
    });
  }

  server.on("secureConnection", accept);
  server.on("tlsClientError", (error: NodeJS.ErrnoException, socket: Socket) => {
    const remote = new SocketWire(socket, lobby.leave(socket)).remoteAddress;
    log.warn({ remote, cause: error.code }, "a TLS handshake failed");
    frameLog.open(remote).close("tls", `its TLS handshake failed (${error.code})`);
    socket.destroy();
  });

  return (socket) => server.emit("connection", socket);
}

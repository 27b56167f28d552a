import { createServer, type Server, type Socket } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { type Endpoint, isWithin, type ListenerConfig } from "@apnk/config";
import { type Log, listen, readTlsFiles } from "@apnk/runtime";
import type { Dispatcher } from "../dispatcher.ts";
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

type Accept = (socket: Socket, source: Endpoint | undefined) => void;

export async function openListener(
  config: ListenerConfig,
  dispatcher: Dispatcher,
  log: Log,
): Promise<Listener> {
  const timeoutMs = dispatcher.config.link.loginTimeoutSeconds * 1000;
  const acceptPlain: Accept = (socket, source) => {
    const wire = new SocketWire(socket, source);
    const connection = dispatcher.accept(wire, config);
    if (connection) wire.attach(connection);
    else socket.destroy();
  };
  const accept = config.tls ? await behindTls(acceptPlain, config.tls, dispatcher, log) : acceptPlain;

  async function acceptProxied(socket: Socket): Promise<void> {
    const remote = socket.remoteAddress;
    const source = await readProxiedSource(socket, timeoutMs).catch(({ message }: Error) => {
      log.warn({ remote }, `connection closed: its address is in proxies, but ${message}`);
    });
    if (source) accept(socket, source);
    else socket.destroy();
  }

  const server: Server = createServer(SOCKET_OPTIONS, (socket) => {
    if (isWithin(socket.remoteAddress ?? "", config.proxies)) void acceptProxied(socket);
    else accept(socket, undefined);
  });
  // The dispatcher counts a connection only after its PROXY header and its handshake.
  server.maxConnections = 2 * dispatcher.config.limits.connections;
  const endpoint = await listen(server, config.at, "listen.egts");
  server.on("error", (error) => log.error({ err: error }, "could not accept a connection"));
  return { endpoint, close: () => server.close() };
}

/** With `ca`, only clients with a certificate that it signed get in. */
async function behindTls(
  accept: Accept,
  tls: NonNullable<ListenerConfig["tls"]>,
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

  // A TLS socket does not show the socket under it, but it has the same address and port.
  const sources = new Map<string, Endpoint | undefined>();
  const keyOf = ({ remoteAddress, remotePort }: Socket): string => `${remoteAddress} ${remotePort}`;
  server.on("secureConnection", (socket: Socket) => accept(socket, sources.get(keyOf(socket))));
  server.on("tlsClientError", (error: NodeJS.ErrnoException, socket: Socket) => {
    const remote = new SocketWire(socket, sources.get(keyOf(socket))).remoteAddress;
    log.warn({ remote, cause: error.code }, "a TLS handshake failed");
    frameLog.open(remote).close("tls", `its TLS handshake failed (${error.code})`);
    socket.destroy();
  });

  return (socket, source) => {
    const key = keyOf(socket);
    sources.set(key, source);
    socket.once("close", () => sources.delete(key));
    server.emit("connection", socket);
  };
}

import { once } from "node:events";
import { createServer } from "node:net";
import type { Endpoint } from "@apnk/config";
import { HealthDefinition } from "@apnk/contracts/health";
import { ServerReflectionDefinition } from "@apnk/contracts/reflection";
import { listen } from "@apnk/runtime";
import { Server, ServerCredentials } from "@grpc/grpc-js";
import { closeWithGrace, type Listener, MAX_REQUEST_BYTES, trackSockets } from "../listener.ts";
import type { Surface } from "../surface.ts";
import { serveCall } from "./call.ts";
import { addHealth } from "./health.ts";
import { addReflection } from "./reflection.ts";

/** Finds a client that has vanished from a quiet stream. */
const KEEP_ALIVE_MS = 60_000;

/** Messages pass through grpc-js as bytes, so that nothing is parsed before the token is checked. */
const asBytes = (bytes: Buffer): Buffer => bytes;

export async function startGrpc(
  at: Endpoint,
  { methods, gateway, tls, monitor }: Surface,
): Promise<Listener> {
  const largestUpload = Math.max(...methods.map(({ upload }) => upload?.maxBytes ?? 0));
  const server = new Server({ "grpc.max_receive_message_length": MAX_REQUEST_BYTES + largestUpload });
  for (const method of methods) {
    // The wire is the same for every kind of call, and only this kind lets a request wait unread.
    server.register(`/${method.fullName}`, serveCall(method, gateway), asBytes, asBytes, "bidi");
  }
  const stopping = new AbortController();
  const services = [...new Set(methods.map(({ fullName }) => fullName.replace(/\/.*/, "")))];
  addHealth(server, services, monitor, stopping.signal);
  addReflection(server, [...services, HealthDefinition.fullName, ServerReflectionDefinition.fullName]);

  const credentials = tls
    ? ServerCredentials.createSsl(null, [{ cert_chain: tls.cert, private_key: tls.key }])
    : ServerCredentials.createInsecure();
  // grpc-js can listen by itself, but then writes its failures to standard error, among the JSON of the log.
  const injector = server.createConnectionInjector(credentials);
  const options = { noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS };
  const port = createServer(options, (socket) => injector.injectConnection(socket));
  const cutOff = trackSockets(port);
  return {
    endpoint: await listen(port, at, "listen.grpc"),
    stop: () => {
      stopping.abort();
      server.tryShutdown(() => {});
      return closeWithGrace(once(port.close(), "close"), cutOff);
    },
  };
}

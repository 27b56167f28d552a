import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import type { Endpoint } from "@apnk/config";
import { listen } from "@apnk/runtime";
import { Server, ServerCredentials } from "@grpc/grpc-js";
import type { Gateway } from "../calls/gateway.ts";
import { closeWithGrace, type Listener, MAX_REQUEST_BYTES } from "../listener.ts";
import type { ApiMethod } from "../methods/method.ts";
import { serveCall } from "./call.ts";

/** Messages pass through grpc-js as bytes, so that nothing is parsed before the token is checked. */
const asBytes = (bytes: Buffer): Buffer => bytes;

export async function startGrpc(at: Endpoint, methods: ApiMethod[], gateway: Gateway): Promise<Listener> {
  const largestUpload = Math.max(...methods.map(({ upload }) => upload?.maxBytes ?? 0));
  const server = new Server({ "grpc.max_receive_message_length": MAX_REQUEST_BYTES + largestUpload });
  for (const method of methods) {
    // The wire is the same for every kind of call, and only this kind lets a request wait unread.
    server.register(`/${method.fullName}`, serveCall(method, gateway), asBytes, asBytes, "bidi");
  }

  // grpc-js can listen by itself, but then writes its failures to standard error, among the JSON of the log.
  const injector = server.createConnectionInjector(ServerCredentials.createInsecure());
  const sockets = new Set<Socket>();
  const port = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.once("close", () => sockets.delete(socket)));
    injector.injectConnection(socket);
  });
  return {
    endpoint: await listen(port, at, "listen.grpc"),
    stop: () => {
      server.tryShutdown(() => {});
      return closeWithGrace(once(port.close(), "close"), () => {
        for (const socket of sockets) socket.destroy();
      });
    },
  };
}

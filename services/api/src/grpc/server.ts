import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import type { Endpoint } from "@apnk/config";
import type { MessageCodec, ServiceError } from "@apnk/contracts";
import { describeMessage } from "@apnk/contracts/json";
import { listen } from "@apnk/runtime";
import { fromBinary, type JsonValue, toJson } from "@bufbuild/protobuf";
import { type handleUnaryCall, Server, ServerCredentials } from "@grpc/grpc-js";
import { CODES, invalid } from "../calls/failures.ts";
import { requestFromJson } from "../calls/fields.ts";
import type { Gateway } from "../calls/gateway.ts";
import { closeWithGrace, type Listener, MAX_REQUEST_BYTES } from "../listener.ts";
import type { ApiMethod } from "../methods/method.ts";

/** Messages pass through grpc-js as bytes, so that nothing is parsed before the token is checked. */
const asBytes = (bytes: Buffer): Buffer => bytes;

export async function startGrpc(at: Endpoint, methods: ApiMethod[], gateway: Gateway): Promise<Listener> {
  const server = new Server({ "grpc.max_receive_message_length": MAX_REQUEST_BYTES });
  for (const method of methods) {
    server.register(`/${method.fullName}`, unaryHandler(method, gateway), asBytes, asBytes, "unary");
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

function unaryHandler(method: ApiMethod, gateway: Gateway): handleUnaryCall<Buffer, Buffer> {
  const { requestType, responseType } = method.definition;
  return ({ metadata, request }, respond) => {
    gateway({
      protocol: "grpc",
      method,
      headers: metadata.getMap(),
      readRequest: () => requestFromJson(requestType, bytesToJson(requestType, request)),
      writeResponse: (response) => Buffer.from(responseType.encode(response).finish()),
    }).then(
      (reply) => respond(null, reply),
      ({ status, message }: ServiceError) => respond({ code: CODES[status].grpc, details: message }),
    );
  };
}

/** By way of JSON, so that both protocols take and refuse the same requests. */
function bytesToJson(type: MessageCodec<unknown>, bytes: Buffer): JsonValue {
  const descriptor = describeMessage(type);
  try {
    return toJson(descriptor, fromBinary(descriptor, bytes));
  } catch (error) {
    throw invalid(`the request is not a valid ${type.$type}: ${(error as Error).message}`);
  }
}

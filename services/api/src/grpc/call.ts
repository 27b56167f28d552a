import { invalid, type ServiceError } from "@apnk/contracts";
import { describeMessage } from "@apnk/contracts/json";
import { fromBinary, type JsonValue, toJson } from "@bufbuild/protobuf";
import { type handleBidiStreamingCall, Metadata, type ServerDuplexStream } from "@grpc/grpc-js";
import { ClientLeft, CODES, TooLarge } from "../calls/failures.ts";
import { requestFromJson } from "../calls/fields.ts";
import type { Gateway } from "../calls/gateway.ts";
import { write } from "../calls/write.ts";
import { MAX_REQUEST_BYTES, REQUEST_TIMEOUT_MS } from "../listener.ts";
import type { ApiMethod } from "../methods/method.ts";

type GrpcCall = ServerDuplexStream<Buffer, Buffer>;

export function serveCall(method: ApiMethod, gateway: Gateway): handleBidiStreamingCall<Buffer, Buffer> {
  const { responseType } = method.definition;
  return (call) => {
    const ending = new AbortController();
    call.once("cancelled", () => ending.signal.aborted || ending.abort(new ClientLeft()));
    gateway({
      protocol: "grpc",
      method,
      headers: call.metadata.getMap(),
      remoteAddress: call.getPeer().replace(/^\[|\]?:\d+$/g, ""),
      ending,
      readRequest: async () => decodeRequest(method, await firstMessage(call)),
      send: async (response) => {
        if (response === undefined) call.sendMetadata(new Metadata());
        else await write(call, Buffer.from(responseType.encode(response).finish()), ending.signal);
      },
    }).then(
      () => call.end(),
      ({ status, message }: ServiceError) =>
        call.emit("error", { code: CODES[status].grpc, details: message }),
    );
  };
}

function firstMessage(call: GrpcCall): Promise<Buffer> {
  let timer: NodeJS.Timeout;
  return new Promise<Buffer>((resolve, reject) => {
    timer = setTimeout(() => reject(invalid("the request took too long to arrive")), REQUEST_TIMEOUT_MS);
    if (call.cancelled) reject(new ClientLeft());
    call.once("cancelled", () => reject(new ClientLeft()));
    call.once("end", () => reject(invalid("the call has no request")));
    call.once("data", resolve);
  }).finally(() => clearTimeout(timer));
}

/** By way of JSON, so that both protocols take and refuse the same requests. A file is spared the trip. */
function decodeRequest({ definition: { requestType }, upload }: ApiMethod, bytes: Buffer): unknown {
  if (!upload && bytes.length > MAX_REQUEST_BYTES) throw new TooLarge("the request", MAX_REQUEST_BYTES);
  const descriptor = describeMessage(requestType);
  let json: JsonValue;
  let file: Uint8Array = new Uint8Array();
  try {
    const message = fromBinary(descriptor, bytes);
    if (upload) file = Reflect.get(message, upload.field) ?? file;
    json = toJson(descriptor, upload ? { ...message, [upload.field]: new Uint8Array() } : message);
  } catch (error) {
    throw invalid(`the request is not a valid ${requestType.$type}: ${(error as Error).message}`);
  }
  if (!upload) return requestFromJson(requestType, json);
  if (file.length > upload.maxBytes) throw new TooLarge("the file", upload.maxBytes);
  if (bytes.length - file.length > MAX_REQUEST_BYTES) throw new TooLarge("the request", MAX_REQUEST_BYTES);
  return { ...(requestFromJson(requestType, json) as object), [upload.field]: file };
}

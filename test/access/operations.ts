import { Client, credentials, Metadata, status } from "@grpc/grpc-js";
import { METHODS } from "../api/grpc-client.ts";
import { bearer } from "./client.ts";

// Calls any method, knowing only the OpenAPI file and the .proto files. A call gives `{ status, text, isOver,
// close }` as soon as its status is known; for a stream the other fields go on changing.

/** By names such as UnitService/GetUnit. */
export async function readOperations(node) {
  const { paths } = await (await fetch(node.url("/openapi.json"))).json();
  const operations = Object.entries(paths).flatMap(([path, verbs]) =>
    Object.entries(verbs).map(([verb, operation]) => ({
      ...operation,
      name: operation.operationId.replace("_", "/"),
      verb: verb.toUpperCase(),
      path,
    })),
  );
  return new Map(operations.map((operation) => [operation.name, operation]));
}

/** Sends those of `values` that the method has fields for. */
export async function callRest(node, { verb, path, parameters, requestBody }, secret, values) {
  const url = new URL(node.url(path.replace(/\{(\w+)\}/g, (_, name) => values[name] ?? "1")));
  for (const { name, in: place } of parameters) {
    if (place === "query" && name in values) url.searchParams.set(name, values[name]);
  }
  const inBody = Object.keys(requestBody?.content["application/json"]?.schema.properties ?? {});
  const body = inBody.length > 0 ? JSON.stringify(values, inBody) : undefined;
  const leaving = new AbortController();
  const headers = secret ? bearer(secret) : {};
  const reply = await fetch(url, { method: verb, headers, body, signal: leaving.signal });

  const call = { status: "OK", text: "", isOver: false, close: () => leaving.abort() };
  const reading = (async () => {
    for await (const chunk of reply.body) call.text += Buffer.from(chunk).toString();
    call.isOver = true;
  })().catch(() => {});
  if (reply.headers.get("content-type") !== "application/x-ndjson") await reading;
  if (!reply.ok) call.status = JSON.parse(call.text).status;
  return call;
}

export function connectGrpc(node) {
  return new Client(`127.0.0.1:${node.ports.grpc}`, credentials.createInsecure(), {
    "grpc.enable_http_proxy": 0,
  });
}

export function callOverGrpc(client, { name }, secret, values) {
  const { path, requestSerialize, responseDeserialize, responseStream } = METHODS.get(name);
  const metadata = Metadata.fromHttp2Headers(secret ? bearer(secret) : {});
  const stream = client.makeServerStreamRequest(
    path,
    requestSerialize,
    responseDeserialize,
    values,
    metadata,
  );
  const call = { status: "OK", text: "", isOver: false, close: () => stream.cancel() };

  return new Promise((resolve) => {
    stream.on("error", () => {});
    stream.on("metadata", () => responseStream && resolve(call));
    stream.on("data", (message) => {
      call.text += JSON.stringify(message);
    });
    stream.on("status", ({ code, details }) => {
      resolve(Object.assign(call, { status: status[code], text: call.text + details, isOver: true }));
    });
  });
}

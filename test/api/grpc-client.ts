import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Client, credentials, Metadata, status } from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

// A client made from the .proto files alone, which shares no generated code with the node.

const PROTO = fileURLToPath(new URL("../../proto", import.meta.url));
const files = readdirSync(`${PROTO}/apnk/v1`).map((file) => `apnk/v1/${file}`);
const definitions = loadSync(files, { includeDirs: [PROTO], defaults: true, enums: String, longs: Number });

/** Every method of apnk.v1, by a name such as UnitService/GetUnit. */
export const METHODS = new Map(
  Object.values(definitions)
    .filter((definition) => !("format" in definition))
    .flatMap((service) => Object.values(service))
    .map((method) => [method.path.replace("/apnk.v1.", ""), method]),
);

/** A request given as a Buffer is sent as it is. */
export function callGrpc(node, name, request = {}, headers = { authorization: `Bearer ${node.token}` }) {
  const { path, requestSerialize, responseDeserialize } = METHODS.get(name);
  const client = new Client(`127.0.0.1:${node.ports.grpc}`, credentials.createInsecure(), {
    "grpc.max_receive_message_length": -1,
    "grpc.enable_http_proxy": 0,
  });
  const metadata = new Metadata();
  for (const [key, value] of Object.entries(headers)) metadata.set(key, value);
  const bytes = Buffer.isBuffer(request) ? request : requestSerialize(request);

  return new Promise((resolve) => {
    const finish = (error, reply) => {
      client.close();
      resolve({
        status: status[error?.code ?? status.OK],
        message: error?.details,
        size: reply?.length,
        body: reply && responseDeserialize(reply),
      });
    };
    client.makeUnaryRequest(path, asBytes, asBytes, bytes, metadata, finish);
  });
}

function asBytes(bytes) {
  return bytes;
}

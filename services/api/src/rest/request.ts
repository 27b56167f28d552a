import type { IncomingMessage } from "node:http";
import type { MessageCodec } from "@apnk/contracts";
import { describeMessage } from "@apnk/contracts/json";
import { fromJson, type JsonObject, toBinary } from "@bufbuild/protobuf";
import { invalid } from "../calls/failures.ts";
import { readJsonBody } from "./body.ts";
import { checkFields } from "./fields.ts";
import { queryToJson } from "./query.ts";

/** Builds a method's request from the path, and from the body of a PUT or POST or else the query. */
export async function readRequest(
  type: MessageCodec<unknown>,
  http: IncomingMessage,
  pathFields: Readonly<Record<string, string>>,
): Promise<unknown> {
  const descriptor = describeMessage(type);
  const [, search = ""] = /\?(.*)/s.exec(http.url ?? "") ?? [];
  const query = new URLSearchParams(search);
  const hasBody = http.method === "PUT" || http.method === "POST";
  if (hasBody && query.size > 0)
    throw invalid(`${http.method} takes its fields in a JSON body, not in the URL`);

  const given = hasBody ? await readJsonBody(http) : queryToJson(descriptor, query);
  const json = addPathFields(checkFields(descriptor, given), pathFields);
  return type.decode(toBinary(descriptor, fromJson(descriptor, json)));
}

function addPathFields(json: JsonObject, pathFields: Readonly<Record<string, string>>): JsonObject {
  for (const [name, value] of Object.entries(pathFields)) {
    if ((json[name] ?? value) !== value)
      throw invalid(`${name} differs from the one in the path; leave it out`);
  }
  return { ...json, ...pathFields };
}

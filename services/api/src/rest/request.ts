import type { IncomingMessage } from "node:http";
import type { MessageCodec } from "@apnk/contracts";
import { describeMessage } from "@apnk/contracts/json";
import { invalid } from "../calls/failures.ts";
import { requestFromJson } from "../calls/fields.ts";
import { readJsonBody } from "./body.ts";
import { queryToJson } from "./query.ts";

/** Builds a method's request from the path, and from the body of a PUT or POST or else the query. */
export async function readRequest(
  type: MessageCodec<unknown>,
  http: IncomingMessage,
  pathFields: Readonly<Record<string, string>>,
): Promise<unknown> {
  const [, search = ""] = /\?(.*)/s.exec(http.url ?? "") ?? [];
  const query = new URLSearchParams(search);
  const hasBody = http.method === "PUT" || http.method === "POST";
  if (hasBody && query.size > 0) {
    throw invalid(`${http.method} takes its fields in a JSON body, not in the URL`);
  }
  const json = hasBody ? await readJsonBody(http) : queryToJson(describeMessage(type), query);
  return requestFromJson(type, json, pathFields);
}

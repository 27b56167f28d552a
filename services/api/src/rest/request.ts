import type { IncomingMessage } from "node:http";
import { invalid } from "@apnk/contracts";
import { describeMessage } from "@apnk/contracts/json";
import { requestFromJson } from "../calls/fields.ts";
import type { ApiMethod } from "../methods/method.ts";
import { readBody, readJsonBody } from "./body.ts";
import { queryToJson } from "./query.ts";

/** Builds a method's request from the path, and from the JSON body of a PUT or POST or else the query. */
export async function readRequest(
  { definition: { requestType: type }, upload }: ApiMethod,
  http: IncomingMessage,
  pathFields: Readonly<Record<string, string>>,
): Promise<unknown> {
  const [, search = ""] = /\?(.*)/s.exec(http.url ?? "") ?? [];
  const query = new URLSearchParams(search);
  const hasBody = !upload && (http.method === "PUT" || http.method === "POST");
  if (hasBody && query.size > 0) {
    throw invalid(`${http.method} takes its fields in a JSON body, not in the URL`);
  }
  const json = hasBody ? await readJsonBody(http) : queryToJson(describeMessage(type), query);
  const request = requestFromJson(type, json, pathFields) as object;
  return upload ? { ...request, [upload.field]: await readBody(http, upload.maxBytes) } : request;
}

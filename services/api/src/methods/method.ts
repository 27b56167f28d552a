import type {
  Caller,
  Handlers,
  MethodDefinition,
  RequestOf,
  ResponseOf,
  ServiceDefinition,
} from "@apnk/contracts";
import { FileChunk } from "@apnk/contracts/v1";
import type { Bus, CallOptions, Directory, Redis } from "@apnk/runtime";
import type { Permission } from "../access/roles.ts";

/** Each {name} in the path is a field of the request. */
export type Route = `${"GET" | "PUT" | "POST" | "DELETE"} /api/v1/${string}`;

/** How a token's groups limit a method. table.ts explains each. */
export type Scope = "unit" | "handler" | "whole-node" | "no-units";

type Audit = "read" | "change" | "command" | "none";

export interface Upload<Field = string> {
  /** The bytes field of the request that holds the file. */
  field: Field;
  maxBytes: number;
}

/** `undefined` sends no message: it tells the client that the stream is open. */
export type Stream<Response> = AsyncIterable<Response | undefined>;

interface Rules<Request> {
  route: Route;
  permission: Permission;
  scope: Request extends { unitId?: string | undefined } ? Scope : Exclude<Scope, "unit">;
  audit: Audit;
  upload?: Upload<keyof Request>;
}

interface Row<Method extends MethodDefinition> extends Rules<RequestOf<Method>> {
  handle(
    request: RequestOf<Method>,
    caller: Caller,
    signal: AbortSignal,
  ): Method["responseStream"] extends true ? Stream<ResponseOf<Method>> : Promise<ResponseOf<Method>>;
}

/** One method of the public API, as both protocols serve it. */
export interface ApiMethod extends Rules<{ unitId: string } & Record<string, unknown>> {
  /** Such as apnk.v1.UnitService/GetUnit. */
  fullName: string;
  definition: MethodDefinition;
  reply: "message" | "stream" | "file";
  handle(request: unknown, caller: Caller, signal: AbortSignal): Promise<unknown> | Stream<unknown>;
}

/** What the methods are built from. */
export interface Backend {
  /** Its calls do not compile without the caller, so a scope cannot be dropped on the way to the owner. */
  client<Definition extends ServiceDefinition>(
    service: Definition,
    options?: CallOptions,
  ): Handlers<Definition>;
  subscribe: Bus["subscribe"];
  publish: Bus["publish"];
  /** Resolves once NATS has the subscriptions made so far. */
  flush: Bus["flush"];
  directory: Directory;
  redis: Redis;
}

/** A method that is added to proto/ does not compile until it has a row. */
export function expose<Definition extends ServiceDefinition>(
  service: Definition,
  rows: { [Name in keyof Definition["methods"]]: Row<Definition["methods"][Name]> },
): ApiMethod[] {
  return Object.entries(service.methods).map(([key, definition]) => ({
    ...(rows[key] as unknown as Omit<ApiMethod, "fullName" | "definition" | "reply">),
    fullName: `${service.fullName}/${definition.name}`,
    definition,
    reply: replyOf(definition),
  }));
}

function replyOf({ responseStream, responseType }: MethodDefinition): ApiMethod["reply"] {
  if (!responseStream) return "message";
  return responseType.$type === FileChunk.$type ? "file" : "stream";
}

import { STATUSES } from "@apnk/contracts";
import type { DescField, DescMethod, FileRegistry } from "@bufbuild/protobuf";
import manifest from "../../package.json" with { type: "json" };
import type { ApiMethod } from "../methods/method.ts";
import { commentOf } from "./comments.ts";
import { type Schema, Schemas } from "./schemas.ts";

const FAILURE = {
  type: "object",
  required: ["code", "status", "message"],
  properties: {
    code: { type: "integer", description: "The HTTP status." },
    status: { type: "string", enum: STATUSES, description: "The gRPC status." },
    message: { type: "string" },
  },
};

const LINES =
  'One message on each line. An empty line is a keep-alive, and a failure is a last line `{"error": {…}}`.';

/** OpenAPI 3.1, from the method table and the .proto files with their comments. */
export function openApiDocument(methods: ApiMethod[], sources: FileRegistry): Schema {
  const schemas = new Schemas();
  const paths: Record<string, Schema> = {};
  const tags = new Map<string, string | undefined>();
  for (const method of methods) {
    const rpc = findRpc(method, sources);
    const [verb = "", path = ""] = method.route.split(" ");
    paths[path] = { ...paths[path], [verb.toLowerCase()]: operationOf(method, rpc, schemas) };
    tags.set(rpc.parent.name, commentOf(rpc.parent));
  }
  return {
    openapi: "3.1.0",
    info: {
      title: "apnk",
      version: manifest.version,
      description: "The gRPC API `apnk.v1`, in protobuf's JSON form.",
    },
    security: [{ token: [] }],
    tags: [...tags].map(([name, description]) => ({ name, description })),
    paths,
    components: {
      securitySchemes: { token: { type: "http", scheme: "bearer" } },
      responses: { Failure: { description: "A refusal or a failure.", content: json(FAILURE) } },
      schemas: schemas.named,
    },
  };
}

function findRpc({ fullName }: ApiMethod, sources: FileRegistry): DescMethod {
  const [service = "", name] = fullName.split("/");
  const rpc = sources.getService(service)?.methods.find((candidate) => candidate.name === name);
  if (!rpc) throw new Error(`there is no descriptor of ${fullName}`);
  return rpc;
}

function operationOf(method: ApiMethod, rpc: DescMethod, schemas: Schemas): Schema {
  return {
    operationId: `${rpc.parent.name}_${rpc.name}`,
    tags: [rpc.parent.name],
    summary: rpc.name,
    description: commentOf(rpc),
    "x-permission": method.permission,
    "x-scope": method.scope,
    "x-audit": method.audit,
    ...requestOf(method, rpc, schemas),
    responses: { 200: responseOf(method, rpc, schemas), default: { $ref: "#/components/responses/Failure" } },
  };
}

function requestOf({ route, upload }: ApiMethod, { input }: DescMethod, schemas: Schemas): Schema {
  const inPath = input.fields.filter(({ jsonName }) => route.includes(`{${jsonName}}`));
  const others = input.fields.filter((field) => !inPath.includes(field) && field.jsonName !== upload?.field);
  const parameter = (field: DescField): Schema => ({
    name: field.jsonName,
    in: inPath.includes(field) ? "path" : "query",
    required: inPath.includes(field),
    description: commentOf(field),
    schema: schemas.ofField(field),
  });

  if (!upload && /^(PUT|POST) /.test(route)) {
    const requestBody = others.length > 0 ? { content: json(schemas.ofFields(others)) } : undefined;
    return { parameters: inPath.map(parameter), requestBody };
  }
  const requestBody = upload && {
    description: `The file, of at most ${upload.maxBytes} bytes.`,
    content: { "application/octet-stream": {} },
  };
  return { parameters: [...inPath, ...others].map(parameter), requestBody };
}

function responseOf({ reply }: ApiMethod, { output }: DescMethod, schemas: Schemas): Schema {
  if (reply === "file")
    return { description: "A file. A failure breaks the connection.", content: { "*/*": {} } };
  const schema = schemas.refer(output);
  if (reply === "stream") return { description: LINES, content: { "application/x-ndjson": { schema } } };
  return { description: "Success.", content: json(schema) };
}

function json(schema: Schema): Schema {
  return { "application/json": { schema } };
}

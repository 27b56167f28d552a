import { ServerReflectionRequest, ServerReflectionResponse } from "@apnk/contracts/reflection";
import { loadSources } from "@apnk/contracts/sources";
import { type DescFile, type FileRegistry, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import { type handleBidiStreamingCall, type Server, status } from "@grpc/grpc-js";

// @grpc/reflection and grpc-health-check read .proto files from beside their code, which a bundle does not have.

/** Older clients know only the second, which is the same on the wire. */
const VERSIONS = ["v1", "v1alpha"];

type Answer = Partial<ServerReflectionResponse>;

/** Describes `services` to anyone who asks, since the API's definition is no secret. */
export function addReflection(server: Server, services: string[]): void {
  let sources: Promise<FileRegistry> | undefined;

  const reflect: handleBidiStreamingCall<ServerReflectionRequest, ServerReflectionResponse> = (call) => {
    sources ??= loadSources();
    void sources.then((registry) => {
      call.on("data", (request: ServerReflectionRequest) => {
        const response = {
          validHost: request.host,
          originalRequest: request,
          ...answer(request, services, registry),
        };
        if (!call.write(response)) call.pause();
      });
      call.on("drain", () => call.resume());
      call.on("end", () => call.end());
    });
  };

  const encode = (response: ServerReflectionResponse): Buffer =>
    Buffer.from(ServerReflectionResponse.encode(response).finish());
  const decode = (bytes: Buffer): ServerReflectionRequest => ServerReflectionRequest.decode(bytes);
  for (const version of VERSIONS) {
    server.register(
      `/grpc.reflection.${version}.ServerReflection/ServerReflectionInfo`,
      reflect,
      encode,
      decode,
      "bidi",
    );
  }
}

function answer(request: ServerReflectionRequest, services: string[], registry: FileRegistry): Answer {
  const { listServices, fileByFilename, fileContainingSymbol = "" } = request;
  if (listServices !== undefined)
    return { listServicesResponse: { service: services.map((name) => ({ name })) } };
  const file =
    fileByFilename === undefined ? fileOf(fileContainingSymbol, registry) : registry.getFile(fileByFilename);
  if (!file)
    return {
      errorResponse: { errorCode: status.NOT_FOUND, errorMessage: "there is no such file or symbol" },
    };
  const fileDescriptorProto = [...withImports(file)].map(({ proto }) =>
    toBinary(FileDescriptorProtoSchema, proto),
  );
  return { fileDescriptorResponse: { fileDescriptorProto } };
}

/** The registry lists types and services, but not their members. */
function fileOf(symbol: string, registry: FileRegistry): DescFile | undefined {
  const found = registry.get(symbol);
  if (found) return found.file;
  const dot = symbol.lastIndexOf(".");
  const parent = registry.get(symbol.slice(0, dot));
  const members =
    parent?.kind === "service" ? parent.methods : parent?.kind === "message" ? parent.fields : [];
  return members.some(({ name }) => name === symbol.slice(dot + 1)) ? parent?.file : undefined;
}

function withImports(file: DescFile): Set<DescFile> {
  const files = new Set([file]);
  for (const { dependencies } of files) for (const dependency of dependencies) files.add(dependency);
  return files;
}

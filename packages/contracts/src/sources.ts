import { createFileRegistry, type FileRegistry, fromJson, type JsonValue } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";

/** The public .proto files with their comments. They are large, and so loaded only when asked for. */
export async function loadSources(): Promise<FileRegistry> {
  const { default: descriptorSet } = await import("../generated/sources.json");
  return createFileRegistry(fromJson(FileDescriptorSetSchema, descriptorSet as object as JsonValue));
}

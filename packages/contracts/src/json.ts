import { createFileRegistry, type DescMessage, fromJson, type JsonValue } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import descriptorSet from "../generated/descriptors.json" with { type: "json" };
import { compileWriter, type MessageWriter } from "./json-writing/compile.ts";
import { Output } from "./json-writing/output.ts";
import type { MessageCodec } from "./service.ts";

const DESCRIPTORS = createFileRegistry(
  fromJson(FileDescriptorSetSchema, descriptorSet as object as JsonValue),
);
const WRITERS = new Map<DescMessage, MessageWriter>();

/** A message's fields and their types, as proto/ declares them. */
export function describeMessage(type: MessageCodec<unknown>): DescMessage {
  const descriptor = DESCRIPTORS.getMessage(type.$type);
  if (!descriptor) throw new Error(`there is no descriptor of ${type.$type}`);
  return descriptor;
}

/**
 * Protobuf's JSON form, with zero, false and empty lists written out. ts-proto's toJSON leaves out empty lists
 * and writes ".000" in every time; the toJson of @bufbuild/protobuf needs a costly trip through bytes.
 */
export function encodePublicJson<Message>(type: MessageCodec<Message>, message: Message): Buffer {
  const out = new Output();
  writerOf(describeMessage(type))(message, out);
  return out.bytes.subarray(0, out.length);
}

function writerOf(type: DescMessage): MessageWriter {
  const writer = WRITERS.get(type) ?? compileWriter(type, writerOf);
  WRITERS.set(type, writer);
  return writer;
}

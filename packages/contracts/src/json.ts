import {
  createFileRegistry,
  type DescMessage,
  fromBinary,
  fromJson,
  type JsonValue,
  toJson,
} from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import descriptorSet from "../generated/descriptors.json" with { type: "json" };
import type { MessageCodec } from "./service.ts";

const DESCRIPTORS = createFileRegistry(
  fromJson(FileDescriptorSetSchema, descriptorSet as object as JsonValue),
);

/** A message's fields and their types, as proto/ declares them. */
export function describeMessage(type: MessageCodec<unknown>): DescMessage {
  const descriptor = DESCRIPTORS.getMessage(type.$type);
  if (!descriptor) throw new Error(`there is no descriptor of ${type.$type}`);
  return descriptor;
}

/** The JSON that users see. ts-proto's own toJSON leaves out empty lists and writes ".000" in every time. */
export function toPublicJson<Message>(type: MessageCodec<Message>, message: Message): JsonValue {
  const descriptor = describeMessage(type);
  const reflected = fromBinary(descriptor, type.encode(message).finish());
  return toJson(descriptor, reflected, { alwaysEmitImplicit: true });
}

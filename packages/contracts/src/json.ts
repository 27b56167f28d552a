import {
  createFileRegistry,
  type DescField,
  type DescMessage,
  fromJson,
  type JsonObject,
  type JsonValue,
  ScalarType,
} from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import descriptorSet from "../generated/descriptors.json" with { type: "json" };
import type { MessageCodec } from "./service.ts";

type Fields = Readonly<Record<string, unknown>>;

const DESCRIPTORS = createFileRegistry(
  fromJson(FileDescriptorSetSchema, descriptorSet as object as JsonValue),
);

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
export function toPublicJson<Message>(type: MessageCodec<Message>, message: Message): JsonObject {
  return messageToJson(describeMessage(type), message as Fields);
}

function messageToJson({ fields }: DescMessage, message: Fields): JsonObject {
  const json: JsonObject = {};
  for (const field of fields) {
    const value = message[field.jsonName];
    if (value !== undefined) json[field.jsonName] = fieldToJson(field, value);
  }
  return json;
}

function fieldToJson(field: DescField, value: unknown): JsonValue {
  if (Array.isArray(value)) return value.map((item) => itemToJson(field, item));
  if (field.fieldKind !== "map") return itemToJson(field, value);
  if (field.scalar === ScalarType.BOOL || field.scalar === ScalarType.UINT32) {
    // Sensor inputs are most of a track, and are JSON as they are.
    return value as JsonObject;
  }
  const entries = Object.entries(value as Fields);
  return Object.fromEntries(entries.map(([key, item]) => [key, itemToJson(field, item)]));
}

function itemToJson(field: DescField, item: unknown): JsonValue {
  if (item instanceof Date) return item.toISOString().replace(".000Z", "Z");
  if (field.message) return messageToJson(field.message, item as Fields);
  switch (field.scalar) {
    case ScalarType.BYTES:
      return Buffer.from(item as Uint8Array).toString("base64");
    case ScalarType.DOUBLE:
    case ScalarType.FLOAT:
      return Number.isFinite(item) ? (item as number) : String(item);
    case ScalarType.INT64:
    case ScalarType.UINT64:
    case ScalarType.SINT64:
    case ScalarType.FIXED64:
    case ScalarType.SFIXED64:
      return String(item);
    default:
      return item as JsonValue;
  }
}

import type { DescField, DescMessage, JsonObject, JsonValue } from "@bufbuild/protobuf";

const MAX_LENGTH = 2000;
const MAX_TEXT_LENGTH = 200;
const MAX_ITEMS = 20;
const SECRET_NAME = /password|secret/;
/** They would make each page of one reading, and each poll, an entry of its own. */
const POSITION_FIELDS = ["page_token", "cursor"];

type Fields = Readonly<Record<string, unknown>>;

/** A request as the audit log keeps it: short, and without secrets, files or fields that were left out. */
export function summarise(message: DescMessage, request: unknown): string {
  return shorten(JSON.stringify(summariseMessage(message, request as Fields)), MAX_LENGTH);
}

function summariseMessage({ fields }: DescMessage, message: Fields): JsonObject {
  const summary: JsonObject = {};
  for (const field of fields) {
    const value = message[field.jsonName];
    if (isLeftOut(field, value) || POSITION_FIELDS.includes(field.name)) continue;
    const isSecret = SECRET_NAME.test(field.name) || field.proto.options?.debugRedact;
    summary[field.jsonName] = isSecret && value !== "" ? "(hidden)" : summariseField(field, value);
  }
  return summary;
}

function isLeftOut(field: DescField, value: unknown): boolean {
  if (field.oneof || field.proto.proto3Optional) return value === undefined;
  return !value || value === field.enum?.values[0]?.name || (Array.isArray(value) && value.length === 0);
}

function summariseField(field: DescField, value: unknown): JsonValue {
  if (field.message?.typeName === "google.protobuf.Value")
    return shorten(JSON.stringify(value), MAX_TEXT_LENGTH);
  if (field.fieldKind === "map") return `(${Object.keys(value as Fields).length} entries)`;
  if (!Array.isArray(value)) return summariseItem(field, value);
  const shown = value.slice(0, MAX_ITEMS).map((item) => summariseItem(field, item));
  return value.length > MAX_ITEMS ? [...shown, `(${value.length - MAX_ITEMS} more)`] : shown;
}

function summariseItem({ message }: DescField, item: unknown): JsonValue {
  if (item instanceof Date) return item.toISOString();
  if (item instanceof Uint8Array) return `(${item.length} bytes)`;
  if (message) return summariseMessage(message, item as Fields);
  return typeof item === "string" ? shorten(item, MAX_TEXT_LENGTH) : (item as JsonValue);
}

/** Never between the halves of a surrogate pair, which PostgreSQL would refuse. */
function shorten(text: string, maxLength: number): string {
  return text.length > maxLength ? `${text.slice(0, maxLength).replace(/[\ud800-\udbff]$/, "")}…` : text;
}

import { parseTime } from "@apnk/contracts";
import {
  type DescField,
  type DescMessage,
  fromJson,
  type JsonObject,
  type JsonValue,
  ScalarType,
} from "@bufbuild/protobuf";
import { invalid } from "../calls/failures.ts";

// A refusal names the field and what it takes. It never quotes the value, which may be a password.

const MAX_SHOWN_NAME_LENGTH = 40;
const A_TIME = "a real date and time with a zone, such as 2026-01-31T09:30:00Z or 2026-01-31T12:30:00+03:00";

const SCALARS: Partial<Record<ScalarType, string>> = {
  [ScalarType.STRING]: "a string, in quotes",
  [ScalarType.BOOL]: "true or false",
  [ScalarType.BYTES]: "a string in base64",
  [ScalarType.DOUBLE]: "a number",
  [ScalarType.FLOAT]: "a number",
  [ScalarType.INT32]: "a whole number from -2147483648 to 2147483647",
  [ScalarType.UINT32]: "a whole number from 0 to 4294967295",
};

export function isTime(field: DescField): boolean {
  return field.message?.typeName === "google.protobuf.Timestamp";
}

/** Protobuf's JSON takes pageSize and page_size alike. `path` is that of the message, with its dot. */
export function requireField(message: DescMessage, key: string, path = ""): DescField {
  const field = message.fields.find(({ jsonName, name }) => key === jsonName || key === name);
  if (field) return field;
  const shown = JSON.stringify(path + key.slice(0, MAX_SHOWN_NAME_LENGTH));
  const known = message.fields.map(({ jsonName }) => jsonName).join(", ");
  throw invalid(`there is no field ${shown}; the fields are ${known}`);
}

/** Refuses what is not the message, and gives it back with each field under its JSON name. */
export function checkFields(message: DescMessage, json: JsonValue, path = ""): JsonObject {
  if (typeof json !== "object" || json === null || Array.isArray(json)) {
    throw invalid(`${path.slice(0, -1) || "the body"} must be a JSON object`);
  }
  const checked: JsonObject = {};
  for (const [key, value] of Object.entries(json)) {
    const field = requireField(message, key, path);
    if (Object.hasOwn(checked, field.jsonName)) throw invalid(`${path}${key} is given more than once`);
    if (value !== null) checkField(field, value, path + key);
    checked[field.jsonName] = value;
  }
  return checked;
}

function checkField(field: DescField, value: JsonValue, name: string): void {
  if (field.fieldKind === "message") {
    checkNested(field, field.message, value, name);
  } else if (field.fieldKind === "list" && field.message && Array.isArray(value)) {
    for (const [index, item] of value.entries()) checkNested(field, field.message, item, `${name}[${index}]`);
  } else if (!fits(field, value)) {
    throw invalid(`${name} must be ${describeField(field)}`);
  }
}

function checkNested(field: DescField, message: DescMessage, value: JsonValue, name: string): void {
  if (!isTime(field)) {
    checkFields(message, value, `${name}.`);
    return;
  }
  const year = typeof value === "string" ? parseTime(value)?.getUTCFullYear() : undefined;
  if (year === undefined || year < 1 || year > 9999) throw invalid(`${name} must be ${A_TIME}`);
}

function fits(field: DescField, value: JsonValue): boolean {
  try {
    fromJson(field.parent, { [field.jsonName]: value });
    return true;
  } catch {
    return false;
  }
}

function describeField(field: DescField): string {
  const item = describeItem(field);
  if (field.fieldKind === "list") return `a list in which each item is ${item}`;
  return field.fieldKind === "map" ? `an object in which each value is ${item}` : item;
}

function describeItem(field: DescField): string {
  if (field.enum) return `one of ${field.enum.values.map(({ name }) => name).join(", ")}`;
  if (field.message) return isTime(field) ? A_TIME : "a JSON object";
  return SCALARS[field.scalar] ?? "a whole number";
}

import { invalid, type MessageCodec, parseTime } from "@apnk/contracts";
import { describeMessage } from "@apnk/contracts/json";
import {
  type DescField,
  type DescMessage,
  fromJson,
  type JsonObject,
  type JsonValue,
  ScalarType,
  toBinary,
} from "@bufbuild/protobuf";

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

export function isFreeValue(field: DescField): boolean {
  return field.message?.typeName === "google.protobuf.Value";
}

/** Protobuf's JSON takes pageSize and page_size alike. `path` is that of the message, with its dot. */
export function requireField(message: DescMessage, key: string, path = ""): DescField {
  const field = message.fields.find(({ jsonName, name }) => key === jsonName || key === name);
  if (field) return field;
  const shown = JSON.stringify(path + key.slice(0, MAX_SHOWN_NAME_LENGTH));
  const known = message.fields.map(({ jsonName }) => jsonName).join(", ");
  throw invalid(`there is no field ${shown}; the fields are ${known}`);
}

/** A request from its JSON form, which must match the message exactly, and the fields of a REST path. */
export function requestFromJson(
  type: MessageCodec<unknown>,
  json: JsonValue,
  pathFields: Readonly<Record<string, string>> = {},
): unknown {
  const descriptor = describeMessage(type);
  const fields = checkFields(descriptor, json);
  for (const [name, value] of Object.entries(pathFields)) {
    const differs = (fields[name] ?? value) !== value;
    if (differs) throw invalid(`${name} differs from the one in the path; leave it out`);
  }
  return type.decode(toBinary(descriptor, fromJson(descriptor, { ...fields, ...pathFields })));
}

/** Refuses what is not the message, and gives it back with each field under its JSON name. */
function checkFields(message: DescMessage, json: JsonValue, path = ""): JsonObject {
  if (typeof json !== "object" || json === null || Array.isArray(json)) {
    throw invalid(`${path.slice(0, -1) || "the body"} must be a JSON object`);
  }
  const checked: JsonObject = {};
  for (const [key, value] of Object.entries(json)) {
    const field = requireField(message, key, path);
    if (Object.hasOwn(checked, field.jsonName)) throw invalid(`${path}${key} is given more than once`);
    checked[field.jsonName] = value === null ? null : checkField(field, value, path + key);
  }
  return checked;
}

function checkField(field: DescField, value: JsonValue, name: string): JsonValue {
  if (isFreeValue(field)) return checkFreeValue(value, name);
  if (field.fieldKind === "message") return checkNested(field, field.message, value, name);
  if (field.fieldKind === "list" && field.message && Array.isArray(value)) {
    return value.map((item, index) => checkNested(field, field.message, item, `${name}[${index}]`));
  }
  if (fits(field, value)) return value;
  throw invalid(`${name} must be ${describeField(field)}`);
}

/** Nothing nested, so that no depth can exhaust the stack. */
function checkFreeValue(value: JsonValue, name: string): JsonValue {
  const isPlain = (item: JsonValue): boolean =>
    typeof item === "number" ? Number.isFinite(item) : typeof item !== "object";
  if (Array.isArray(value) ? value.every(isPlain) : isPlain(value)) return value;
  throw invalid(`${name} must be a number, a string, true or false, or a list of those`);
}

function checkNested(field: DescField, message: DescMessage, value: JsonValue, name: string): JsonValue {
  if (!isTime(field)) return checkFields(message, value, `${name}.`);
  const time = typeof value === "string" ? parseTime(value) : undefined;
  if (!time || time.getUTCFullYear() < 1 || time.getUTCFullYear() > 9999) {
    throw invalid(`${name} must be ${A_TIME}`);
  }
  // Cut to milliseconds here, since ts-proto would round 59.999999999 up into the next minute.
  return time.toISOString();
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

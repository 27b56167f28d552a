import { invalid } from "@apnk/contracts";
import {
  type DescField,
  type DescMessage,
  type JsonObject,
  type JsonValue,
  ScalarType,
} from "@bufbuild/protobuf";
import { isTime, requireField } from "../calls/fields.ts";

/** Gives query parameters the shape that they would have in a body. An empty one counts as left out. */
export function queryToJson(message: DescMessage, query: URLSearchParams): JsonObject {
  const json: JsonObject = {};
  for (const name of new Set(query.keys())) {
    const field = requireField(message, name);
    const isList = field.fieldKind === "list";
    const values = query
      .getAll(name)
      .flatMap((text) => (isList ? text.split(",") : text))
      .filter((text) => text !== "")
      .map((text) => toValue(field, text));
    if (!isList && values.length > 1) throw invalid(`${name} is given more than once`);
    if (values[0] !== undefined) json[name] = isList ? values : values[0];
  }
  return json;
}

/** Numbers and enums can stay text, which protobuf's JSON allows. */
function toValue(field: DescField, text: string): JsonValue {
  // A + that was not escaped arrives as a space.
  if (isTime(field)) return text.replace(/ (?=\d\d:\d\d$)/, "+");
  if (field.scalar === ScalarType.BOOL && (text === "true" || text === "false")) return text === "true";
  return text;
}

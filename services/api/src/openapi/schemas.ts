import { type DescEnum, type DescField, type DescMessage, ScalarType } from "@bufbuild/protobuf";
import { isFreeValue, isTime } from "../calls/fields.ts";
import { commentOf } from "./comments.ts";

export type Schema = Record<string, unknown>;

const SIGNED = { type: "integer", format: "int32" };
const UNSIGNED = { type: "integer", format: "int64", minimum: 0, maximum: 0xffff_ffff };
/** Protobuf's JSON writes 64-bit numbers as text. */
const LONG = { type: "string", pattern: "^-?[0-9]+$" };

const SCALARS: Partial<Record<ScalarType, Schema>> = {
  [ScalarType.STRING]: { type: "string" },
  [ScalarType.BOOL]: { type: "boolean" },
  [ScalarType.BYTES]: { type: "string", contentEncoding: "base64" },
  [ScalarType.DOUBLE]: { type: "number", format: "double" },
  [ScalarType.FLOAT]: { type: "number", format: "float" },
  [ScalarType.INT32]: SIGNED,
  [ScalarType.SINT32]: SIGNED,
  [ScalarType.SFIXED32]: SIGNED,
  [ScalarType.UINT32]: UNSIGNED,
  [ScalarType.FIXED32]: UNSIGNED,
};

/** JSON Schemas of protobuf types. It gathers those that are referred to. */
export class Schemas {
  readonly named: Record<string, Schema> = {};

  refer(type: DescMessage | DescEnum): Schema {
    const name = type.typeName.replace(/^apnk\.v1\./, "");
    if (!this.named[name]) {
      // Taken first, since a message may contain itself.
      this.named[name] = {};
      this.named[name] =
        type.kind === "enum"
          ? enumSchema(type)
          : { description: commentOf(type), ...this.ofFields(type.fields) };
    }
    return { $ref: `#/components/schemas/${name}` };
  }

  ofFields(fields: DescField[]): Schema {
    const properties = fields.map((field) => [
      field.jsonName,
      { ...this.ofField(field), description: commentOf(field) },
    ]);
    return { type: "object", properties: Object.fromEntries(properties) };
  }

  ofField(field: DescField): Schema {
    const item = this.#ofItem(field);
    if (field.fieldKind === "list") return { type: "array", items: item };
    return field.fieldKind === "map" ? { type: "object", additionalProperties: item } : item;
  }

  #ofItem(field: DescField): Schema {
    if (isFreeValue(field)) return { type: ["number", "string", "boolean", "array"] };
    if (isTime(field)) return { type: "string", format: "date-time" };
    if (field.message) return this.refer(field.message);
    return field.enum ? this.refer(field.enum) : (SCALARS[field.scalar] ?? LONG);
  }
}

function enumSchema(type: DescEnum): Schema {
  const notes = type.values.filter(commentOf).map((value) => `- \`${value.name}\`: ${commentOf(value)}`);
  const description = [commentOf(type), ...notes].filter(Boolean).join("\n") || undefined;
  return { type: "string", enum: type.values.map(({ name }) => name), description };
}

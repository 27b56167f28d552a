import { type DescField, type DescMessage, ScalarType } from "@bufbuild/protobuf";
import type { Output } from "./output.ts";

// A loop over descriptors touches every kind of message in one place, which V8 cannot make fast. So each type gets
// a function of its own. Only names from proto/ go into its source, never data.

export type MessageWriter = (message: unknown, out: Output) => void;

const WORD_BYTES = 4;

/** `writerOf` is asked for a nested type only when one is met, since a message may contain itself. */
export function compileWriter(
  type: DescMessage,
  writerOf: (type: DescMessage) => MessageWriter,
): MessageWriter {
  const fields = type.fields.map(
    (field, index) => `
      value = message[${JSON.stringify(field.jsonName)}];
      if (value !== undefined) {
        ${constant(`"${field.jsonName}":`)}
        ${fieldSource(field, index)}
        ${constant(",")}
      }`,
  );
  const source = `
    const writers = [];
    return (message, out) => {
      let value;
      ${constant("{")}
      ${fields.join("")}
      out.close("}");
    };`;
  const nestedTypes = type.fields.map(({ message }) => message);
  return new Function("writerOf", "nestedTypes", source)(writerOf, nestedTypes);
}

function fieldSource(field: DescField, index: number): string {
  const item = `${itemSource(field, index, "item")} ${constant(",")}`;
  switch (field.fieldKind) {
    case "list":
      return `${constant("[")} for (const item of value) { ${item} } out.close("]");`;
    case "map":
      return `${constant("{")}
        for (const key of Object.keys(value)) { const item = value[key]; out.string(key); ${constant(":")} ${item} }
        out.close("}");`;
    default:
      return itemSource(field, index, "value");
  }
}

function itemSource({ message, scalar }: DescField, index: number, name: string): string {
  if (message?.typeName === "google.protobuf.Timestamp") return `out.time(${name});`;
  if (message?.typeName === "google.protobuf.Value") return `out.json(${name});`;
  if (message) return `(writers[${index}] ??= writerOf(nestedTypes[${index}]))(${name}, out);`;
  switch (scalar) {
    // An enum has no scalar type, and is held as its name.
    case undefined:
    case ScalarType.STRING:
      return `out.string(${name});`;
    case ScalarType.BOOL:
      return `if (${name}) { ${constant("true")} } else { ${constant("false")} }`;
    case ScalarType.BYTES:
      return `out.base64(${name});`;
    case ScalarType.INT64:
    case ScalarType.UINT64:
    case ScalarType.SINT64:
    case ScalarType.FIXED64:
    case ScalarType.SFIXED64:
      return `out.string(String(${name}));`;
    default:
      return `out.number(${name});`;
  }
}

/** Fixed text is most of the output, and goes in four bytes at a time. */
function constant(text: string): string {
  const size = Buffer.byteLength(text);
  const padded = Buffer.alloc(Math.ceil(size / WORD_BYTES) * WORD_BYTES);
  padded.write(text);
  const stores = Array.from({ length: padded.length / WORD_BYTES }, (_, word) => {
    const offset = word * WORD_BYTES;
    return `out.view.setInt32(out.length + ${offset}, ${padded.readInt32LE(offset)}, true);`;
  });
  return `if (out.length + ${padded.length} > out.bytes.length) out.reserve(${padded.length});
    ${stores.join(" ")} out.length += ${size};`;
}

import type { Dialect } from "../dialect.ts";
import type { Field, Shape } from "../shapes.ts";

type TimeFormat = Dialect["timeFormat"];

/** What XML 1.0 cannot hold in any form. */
const FORBIDDEN = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

/** For content and for attributes. White space is escaped because parsers would otherwise normalise it. */
export function escapeXml(text: string): string {
  return text
    .replace(FORBIDDEN, "?")
    .replace(/[&<>"\t\n\r]/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function writeElement(
  name: string,
  shape: Shape,
  value: object,
  timeFormat: TimeFormat,
  opening = "",
): string {
  let attributes = opening;
  let content = "";
  for (const field of shape.fields) {
    for (const item of [(value as Record<string, unknown>)[field.name] ?? []].flat()) {
      if (field.isAttribute) attributes += ` ${field.name}="${textOf(item, timeFormat)}"`;
      else content += writeField(field, item, timeFormat);
    }
  }
  return `<${name}${attributes}>${content}</${name}>`;
}

function writeField({ name, type }: Field, item: unknown, timeFormat: TimeFormat): string {
  if (typeof type === "string") return `<${name}>${textOf(item, timeFormat)}</${name}>`;
  return writeElement(name, type, item as object, timeFormat);
}

function textOf(item: unknown, timeFormat: TimeFormat): string {
  if (!(item instanceof Date)) return escapeXml(String(item));
  return timeFormat === "unix"
    ? String(Math.floor(item.getTime() / 1000))
    : item.toISOString().replace(".000Z", "Z");
}

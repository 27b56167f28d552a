import { type CharsetName, decodeText, encodeText } from "./charsets.ts";
import { CommandError } from "./error.ts";

/** As JSON has it. Bytes are a string of hexadecimal digits. */
export type Value = number | boolean | string | number[] | string[];

/** The whole numbers of annex 6, table 2. */
const WIDTHS = {
  byte: { bytes: 1, least: 0, most: 0xff },
  ushort: { bytes: 2, least: 0, most: 0xffff },
  uint: { bytes: 4, least: 0, most: 0xffff_ffff },
  short: { bytes: 2, least: -0x8000, most: 0x7fff },
  int: { bytes: 4, least: -0x8000_0000, most: 0x7fff_ffff },
} as const;

/** The types that can be named for a vendor's own code. */
export const TYPE_NAMES = ["binary", "string", "boolean", "byte", "ushort", "uint", "short", "int"] as const;

export interface IntegerType {
  kind: "integer";
  width: keyof typeof WIDTHS;
  least: number;
  most: number;
}

export type ValueType =
  | IntegerType
  | { kind: "boolean" | "string" }
  | { kind: "binary" }
  /** What is left out at the end is zero. */
  | { kind: "integers"; item: IntegerType; count: number }
  | { kind: "strings"; count: number }
  | { kind: "fields"; fields: readonly { name: string; type: IntegerType }[] };

const INTEGER = /^(-?\d+|0x[\da-f]+|0b[01]+)$/i;
const HEX = /^[\da-f]*$/i;
const TRUE_WORDS = ["true", "1", "on"];
const FALSE_WORDS = ["false", "0", "off"];

export function integer(width: IntegerType["width"], least?: number, most?: number): IntegerType {
  return { kind: "integer", width, least: least ?? WIDTHS[width].least, most: most ?? WIDTHS[width].most };
}

export function typeNamed(name: (typeof TYPE_NAMES)[number]): ValueType {
  return name === "binary" || name === "string" || name === "boolean" ? { kind: name } : integer(name);
}

/** In the standard's words. */
export function typeName(type: ValueType): string {
  if (type.kind === "integer") return type.width.toUpperCase();
  if (type.kind === "integers") return `ARRAY OF ${typeName(type.item)}`;
  if (type.kind === "fields") return type.fields.map((field) => typeName(field.type)).join(", ");
  return type.kind === "strings" ? "ARRAY OF STRING" : type.kind.toUpperCase();
}

/** What a value may be. */
export function describeType(type: ValueType): string {
  const range = ({ least, most }: IntegerType): string => `from ${least} to ${most}`;
  switch (type.kind) {
    case "integer":
      return `a whole number ${range(type)}`;
    case "boolean":
      return "true or false";
    case "string":
      return "text";
    case "binary":
      return "bytes in hexadecimal";
    case "integers":
      return `a list of 1 to ${type.count} whole numbers ${range(type.item)}`;
    case "strings":
      return `a list of 1 to ${type.count} texts`;
    case "fields":
      return `a list: ${type.fields.map((field) => `${field.name} ${range(field.type)}`).join(", then ")}`;
  }
}

/** Every value may also be given as a string, as on a command line, where commas separate a list's items. */
export function encodeValue(type: ValueType, value: unknown, field: string): Uint8Array {
  const bytes = tryEncoding(type, value, field);
  if (bytes) return bytes;
  throw new CommandError(`${field} must be ${describeType(type)}`);
}

/** Nothing, if the bytes cannot be of this type. A number is taken in any width, since terminals differ. */
export function decodeValue(
  type: ValueType,
  data: Uint8Array,
  charset: CharsetName = "cp1251",
): Value | undefined {
  const bytes = Buffer.from(data);
  switch (type.kind) {
    case "integer":
      return [1, 2, 4].includes(bytes.length) ? readInteger(type, bytes) : undefined;
    case "boolean":
      return bytes.length === 1 ? bytes[0] !== 0 : undefined;
    case "string":
      return decodeText(bytes, charset);
    case "binary":
      return bytes.toString("hex");
    case "strings":
      return decodeText(bytes, charset).split("\0").filter(Boolean);
    case "integers": {
      const count = Math.min(type.count, Math.floor(bytes.length / WIDTHS[type.item.width].bytes));
      return readIntegers(new Array(count).fill(type.item), bytes);
    }
    case "fields":
      return readIntegers(
        type.fields.map((field) => field.type),
        bytes,
      );
  }
}

function tryEncoding(type: ValueType, value: unknown, field: string): Uint8Array | undefined {
  switch (type.kind) {
    case "integer":
      return writeInteger(type, value);
    case "boolean":
      return writeBoolean(value);
    case "string":
      return writeString(value, field);
    case "binary":
      return writeBinary(value);
    case "integers": {
      const items = itemsOf(value, type.count);
      const padded = items && [...items, ...new Array(type.count - items.length).fill(0)];
      return join(padded?.map((item) => writeInteger(type.item, item)));
    }
    case "strings":
      return join(
        itemsOf(value, type.count)?.flatMap((item) => [writeString(item, field), Uint8Array.of(0)]),
      );
    case "fields": {
      const items = itemsOf(value, type.fields.length);
      return join(type.fields.map((part, index) => writeInteger(part.type, items?.[index])));
    }
  }
}

function itemsOf(value: unknown, most: number): unknown[] | undefined {
  const listed = typeof value === "string" ? value.split(",").map((item) => item.trim()) : [value].flat();
  return listed.length >= 1 && listed.length <= most ? listed : undefined;
}

function join(parts: (Uint8Array | undefined)[] | undefined): Uint8Array | undefined {
  return parts?.every((part) => part !== undefined) ? Buffer.concat(parts) : undefined;
}

function writeInteger({ width, least, most }: IntegerType, value: unknown): Uint8Array | undefined {
  const number = typeof value === "string" && INTEGER.test(value) ? Number(value) : value;
  if (typeof number !== "number" || !Number.isInteger(number) || number < least || number > most)
    return undefined;
  const bytes = Buffer.alloc(WIDTHS[width].bytes);
  if (number < 0) bytes.writeIntLE(number, 0, bytes.length);
  else bytes.writeUIntLE(number, 0, bytes.length);
  return bytes;
}

function writeBoolean(value: unknown): Uint8Array | undefined {
  const word = typeof value === "object" ? "" : String(value).toLowerCase();
  if (TRUE_WORDS.includes(word)) return Uint8Array.of(1);
  return FALSE_WORDS.includes(word) ? Uint8Array.of(0) : undefined;
}

function writeString(value: unknown, field: string): Uint8Array | undefined {
  const isText = typeof value === "string" || typeof value === "number";
  return isText ? encodeText(String(value), "cp1251", field) : undefined;
}

function writeBinary(value: unknown): Uint8Array | undefined {
  if (typeof value !== "string") return undefined;
  const digits = value.replace(/^0x|\s/gi, "");
  const isWhole = HEX.test(digits) && digits.length % 2 === 0;
  return isWhole ? Buffer.from(digits, "hex") : undefined;
}

function readInteger({ width }: IntegerType, bytes: Buffer): number {
  const isSigned = WIDTHS[width].least < 0 && bytes.length === WIDTHS[width].bytes;
  return isSigned ? bytes.readIntLE(0, bytes.length) : bytes.readUIntLE(0, bytes.length);
}

function readIntegers(types: IntegerType[], bytes: Buffer): number[] | undefined {
  const size = types.reduce((sum, { width }) => sum + WIDTHS[width].bytes, 0);
  if (size === 0 || size !== bytes.length) return undefined;
  let end = 0;
  return types.map((type) => {
    const start = end;
    end += WIDTHS[type.width].bytes;
    return readInteger(type, bytes.subarray(start, end));
  });
}

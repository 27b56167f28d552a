import { DOMParser, type Element } from "@xmldom/xmldom";
import { ExchangeError } from "../error.ts";
import type { Field, Scalar, Shape } from "../shapes.ts";

const BOOLEANS: ReadonlyMap<string, boolean> = new Map([
  ["true", true],
  ["1", true],
  ["false", false],
  ["0", false],
]);
const DATE_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(Z|[+-]\d\d:\d\d)?$/;

/** Gives the root. A document with a DTD is refused unread, so no entity is ever expanded or fetched. */
export function parseXml(bytes: Uint8Array, contentType: string): Element {
  const source = decode(bytes, contentType);
  const markup = source.replace(/<!\[CDATA\[.*?(?:\]\]>|$)/gs, "");
  if (/<!(DOCTYPE|ENTITY)/i.test(markup)) throw new ExchangeError("it has a DTD, which SOAP forbids");
  let problem = "it is empty";
  const onError = (level: string, message: string): void => {
    // U+FFFD in a note is no reason to lose the message.
    if (level === "warning" && message.includes("replacement character")) return;
    problem = message;
    throw new ExchangeError(message);
  };
  try {
    const { documentElement, doctype } = new DOMParser({ onError }).parseFromString(source, "text/xml");
    if (documentElement && !doctype) return documentElement;
  } catch {
    // The parser wraps the error; `problem` has its plain text.
  }
  throw new ExchangeError(`it is not XML: ${problem.slice(0, 100)}`);
}

/** RFC 7303: a byte order mark decides, then the header, then the declaration. */
function decode(bytes: Uint8Array, contentType: string): string {
  const opening = Buffer.from(bytes.subarray(0, 100)).toString("latin1");
  const marks = { "\xef\xbb\xbf": "utf-8", "\xff\xfe": "utf-16le", "\xfe\xff": "utf-16be" };
  const encoding =
    Object.entries(marks).find(([mark]) => opening.startsWith(mark))?.[1] ??
    /charset="?([\w-]{1,40})/i.exec(contentType)?.[1] ??
    /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(opening)?.[1];
  try {
    return new TextDecoder(encoding).decode(bytes).trimStart();
  } catch {
    throw new ExchangeError(`its encoding, ${encoding}, is not known`);
  }
}

export function childrenOf(parent: Element): Element[] {
  return [...parent.childNodes].filter((node): node is Element => node.nodeType === node.ELEMENT_NODE);
}

export function textOf(element: Element): string {
  const texts = [...element.childNodes].filter(
    (node) => node.nodeType === node.TEXT_NODE || node.nodeType === node.CDATA_SECTION_NODE,
  );
  return texts
    .map(({ nodeValue }) => nodeValue)
    .join("")
    .trim();
}

/**
 * With no official schema, reading is lenient: namespaces and the order of fields are ignored, a value may be an
 * attribute or an element, and one that cannot be read is left out.
 */
export function readElement(element: Element, shape: Shape): object {
  const children = childrenOf(element).filter((child) => !isNil(child));
  const entries = shape.fields.map((field) => {
    const items = readField(element, children, field).filter((item) => item !== undefined);
    return [field.name, field.most ? items : items[0]];
  });
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

function isNil(element: Element): boolean {
  return (
    BOOLEANS.get(element.getAttributeNS("http://www.w3.org/2001/XMLSchema-instance", "nil") ?? "") === true
  );
}

function readField(element: Element, children: Element[], { name, alias, type }: Field): unknown[] {
  const own = children.filter(({ localName }) => localName === name || localName === alias);
  if (typeof type !== "string") return own.map((child) => readElement(child, type));
  return [...own.map(textOf), element.getAttribute(name) ?? ""].map((text) => readScalar(text, type));
}

function readScalar(text: string, type: Scalar): unknown {
  if (text === "") return undefined;
  if (type === "string") return text;
  if (type === "boolean") return BOOLEANS.get(text);
  if (type === "time") return readTime(text);
  return (type === "int" ? /^[+-]?\d{1,9}$/ : /^[+-]?\d{1,15}$/).test(text) ? Number(text) : undefined;
}

/** The order's times are UTC, so that is what one without a zone means. */
function readTime(text: string): Date | undefined {
  if (/^\d{1,10}$/.test(text)) return new Date(Number(text) * 1000);
  const match = DATE_TIME.exec(text);
  const timeMs = match ? Date.parse(match[1] ? text : `${text}Z`) : Number.NaN;
  return timeMs >= 0 ? new Date(timeMs) : undefined;
}

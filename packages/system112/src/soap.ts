import type { Readable } from "node:stream";
import type { Element } from "@xmldom/xmldom";
import type { Dialect } from "./dialect.ts";
import { ExchangeError, SoapFault } from "./error.ts";
import type { Exchanges, Operation } from "./messages.ts";
import { OPERATIONS, SHAPES, type Shape } from "./shapes.ts";
import { childrenOf, parseXml, readElement, textOf } from "./xml/read.ts";
import { escapeXml, writeElement } from "./xml/write.ts";

// SOAP 1.1, document/literal.

export const CONTENT_TYPE = "text/xml; charset=utf-8";
const MAX_MESSAGE_BYTES = 1024 * 1024;

const ENVELOPE_NAMESPACE = "http://schemas.xmlsoap.org/soap/envelope/";

/** An HTTP message: a reply for the node, a request for a gateway. */
export type Incoming = Readable & { headers: { "content-type"?: string | undefined } };

export type Request = {
  [Name in Operation]: { operation: Name; message: Exchanges[Name]["request"] };
}[Operation];

export function writeRequest(operation: Operation, message: object, dialect: Dialect): string {
  return writeMessage(dialect.operations[operation], SHAPES[operation].request, message, dialect);
}

export function writeReply<Name extends Operation>(
  operation: Name,
  message: Exchanges[Name]["reply"],
  dialect: Dialect,
): string {
  return writeMessage(`${dialect.operations[operation]}Response`, SHAPES[operation].reply, message, dialect);
}

export function writeFault(code: "Client" | "Server", text: string): string {
  return envelope(
    `<soap:Fault><faultcode>soap:${code}</faultcode><faultstring>${escapeXml(text)}</faultstring></soap:Fault>`,
  );
}

export async function readRequest(incoming: Incoming, { namespace, operations }: Dialect): Promise<Request> {
  const element = await readBody(incoming);
  const operation = OPERATIONS.find((name) => operations[name] === element.localName);
  if (!operation || element.namespaceURI !== namespace) {
    throw new ExchangeError(`there is no operation {${element.namespaceURI}}${element.localName}`);
  }
  return { operation, message: readElement(element, SHAPES[operation].request) } as Request;
}

export async function readReply<Name extends Operation>(
  incoming: Incoming,
  operation: Name,
): Promise<Exchanges[Name]["reply"]> {
  const element = await readBody(incoming);
  if (element.localName === "Fault") {
    const reason = childNamed(element, "faultstring");
    throw new SoapFault(
      `the gateway answered with a SOAP fault: ${reason ? textOf(reason) : "no reason given"}`,
    );
  }
  // JAX-WS servers wrap a reply's fields in one more element.
  const fields = childNamed(element, "return") ?? element;
  return readElement(fields, SHAPES[operation].reply) as Exchanges[Name]["reply"];
}

function writeMessage(name: string, shape: Shape, message: object, dialect: Dialect): string {
  return envelope(
    writeElement(name, shape, message, dialect.timeFormat, ` xmlns="${escapeXml(dialect.namespace)}"`),
  );
}

function envelope(content: string): string {
  const opening = `<?xml version="1.0" encoding="UTF-8"?><soap:Envelope xmlns:soap="${ENVELOPE_NAMESPACE}">`;
  return `${opening}<soap:Body>${content}</soap:Body></soap:Envelope>`;
}

/** Gives the one element in the envelope's body. */
async function readBody(incoming: Incoming): Promise<Element> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of incoming.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    length += chunk.length;
    if (length > MAX_MESSAGE_BYTES) throw new ExchangeError(`it is over ${MAX_MESSAGE_BYTES} bytes`);
    chunks.push(chunk);
  }
  const root = parseXml(Buffer.concat(chunks), incoming.headers["content-type"] ?? "");
  const body = root.localName === "Envelope" ? childNamed(root, "Body") : undefined;
  const [element] = body ? childrenOf(body) : [];
  if (!element) throw new ExchangeError("it is not a SOAP message");
  return element;
}

function childNamed(parent: Element, name: string): Element | undefined {
  return childrenOf(parent).find(({ localName }) => localName === name);
}

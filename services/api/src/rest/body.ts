import type { IncomingMessage } from "node:http";
import { finished } from "node:stream";
import { invalid } from "@apnk/contracts";
import type { JsonValue } from "@bufbuild/protobuf";
import { TooLarge } from "../calls/failures.ts";
import { MAX_REQUEST_BYTES } from "../listener.ts";

/** Whatever its Content-Type, since curl calls everything a form. No body at all is an empty message. */
export async function readJsonBody(http: IncomingMessage): Promise<JsonValue> {
  const bytes = await readBody(http, MAX_REQUEST_BYTES);
  if (bytes.length === 0) return {};
  try {
    return JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes));
  } catch (error) {
    // The parser's own message quotes the body, which may hold a password.
    throw invalid(error instanceof SyntaxError ? "the body is not valid JSON" : "the body is not UTF-8");
  }
}

/** What comes past the limit is dropped but still read, so that the client gets as far as the refusal. */
export function readBody(http: IncomingMessage, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const refuse = (): void => reject(new TooLarge("the body", maxBytes));
    const isTooLarge = Number(http.headers["content-length"]) > maxBytes;
    if (isTooLarge) refuse();
    const chunks: Buffer[] = [];
    let size = 0;
    http.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size > maxBytes) refuse();
      else if (!isTooLarge) chunks.push(chunk);
    });
    finished(http, (error) => {
      if (error) reject(invalid("the body was cut short"));
      else resolve(Buffer.concat(chunks));
    });
  });
}

import type { IncomingMessage } from "node:http";
import { finished } from "node:stream";
import type { JsonValue } from "@bufbuild/protobuf";
import { invalid } from "../calls/failures.ts";
import { MAX_REQUEST_BYTES } from "../listener.ts";
import { BodyTooLarge } from "./error-replies.ts";

/** Whatever its Content-Type, since curl calls everything a form. No body at all is an empty message. */
export async function readJsonBody(http: IncomingMessage): Promise<JsonValue> {
  const bytes = await readBounded(http);
  if (bytes.length === 0) return {};
  try {
    return JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes));
  } catch (error) {
    // The parser's own message quotes the body, which may hold a password.
    throw invalid(error instanceof SyntaxError ? "the body is not valid JSON" : "the body is not UTF-8");
  }
}

/** What comes past the limit is dropped but still read, so that the client gets as far as the refusal. */
function readBounded(http: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    http.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= MAX_REQUEST_BYTES) chunks.push(chunk);
      else reject(new BodyTooLarge());
    });
    finished(http, (error) => {
      if (error) reject(invalid("the body was cut short"));
      else resolve(Buffer.concat(chunks));
    });
  });
}

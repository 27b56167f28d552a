import type { OutgoingHttpHeaders } from "node:http";
import type { ServiceError } from "@apnk/contracts";
import { encodePublicJson } from "@apnk/contracts/json";
import type { FileChunk } from "@apnk/contracts/v1";
import type { FastifyReply } from "fastify";
import { write } from "../calls/write.ts";
import type { ApiMethod } from "../methods/method.ts";
import { errorBodyOf, sendFailure } from "./error-replies.ts";

/** Well under the minute after which proxies drop a silent connection. */
const KEEP_ALIVE_MS = 15_000;

const NEWLINE = Buffer.from("\n");

type Encode = (response: unknown) => Buffer;

/** Puts a method's replies into HTTP. */
export interface Writer {
  send(response: unknown): Promise<void>;
  end(): void;
  fail(failure: ServiceError): void;
}

export function writerFor(method: ApiMethod, reply: FastifyReply, signal: AbortSignal): Writer {
  const encode = (response: unknown): Buffer => encodePublicJson(method.definition.responseType, response);
  if (method.reply === "file") return fileWriter(reply, signal);
  return method.reply === "stream" ? lineWriter(reply, encode, signal) : messageWriter(reply, encode);
}

function messageWriter(reply: FastifyReply, encode: Encode): Writer {
  let body: Buffer | undefined;
  return {
    send: async (response) => {
      body = encode(response);
    },
    end: () => reply.type("application/json; charset=utf-8").header("cache-control", "no-store").send(body),
    fail: (failure) => sendFailure(reply, failure),
  };
}

function lineWriter(reply: FastifyReply, encode: Encode, signal: AbortSignal): Writer {
  const http = reply.raw;
  const open = (): void => openStream(reply, { "content-type": "application/x-ndjson" });
  const keepAlive = setInterval(() => {
    open();
    if (!http.writableNeedDrain) http.write("\n");
  }, KEEP_ALIVE_MS);
  signal.addEventListener("abort", () => clearInterval(keepAlive));

  return {
    send: async (response) => {
      open();
      if (response !== undefined) await write(http, Buffer.concat([encode(response), NEWLINE]), signal);
    },
    end: () => {
      open();
      http.end();
    },
    fail: (failure) => {
      if (http.headersSent) http.end(`${JSON.stringify({ error: errorBodyOf(failure) })}\n`);
      else sendFailure(reply, failure);
    },
  };
}

function fileWriter(reply: FastifyReply, signal: AbortSignal): Writer {
  const http = reply.raw;
  return {
    send: async (response) => {
      if (response === undefined) return;
      const { data, contentType, fileName } = response as FileChunk;
      if (!http.headersSent) {
        openStream(reply, { "content-type": contentType, "content-disposition": attachment(fileName) });
      }
      await write(http, data, signal);
    },
    end: () => {
      openStream(reply, {});
      http.end();
    },
    // A broken connection is the only way to tell the client that a file is not whole.
    fail: (failure) => (http.headersSent ? http.destroy() : sendFailure(reply, failure)),
  };
}

function openStream(reply: FastifyReply, headers: OutgoingHttpHeaders): void {
  if (reply.raw.headersSent) return;
  reply.hijack();
  // An idle connection would hold up a stop. `Connection: close` will not do: with it, fetch takes a break for the end.
  reply.raw.once("finish", () => reply.server.server.listening || reply.request.raw.socket.end());
  reply.raw.writeHead(200, {
    ...headers,
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
    // Otherwise nginx holds lines back.
    "x-accel-buffering": "no",
  });
  reply.raw.flushHeaders();
}

/** RFC 6266: the name in UTF-8, after a plain one for old clients. */
function attachment(fileName: string): string {
  const plain = fileName.replace(/[^\w.-]/g, "_");
  const escaped = Buffer.from(fileName).toString("hex").replace(/../g, "%$&");
  return `attachment; filename="${plain}"${plain === fileName ? "" : `; filename*=UTF-8''${escaped}`}`;
}

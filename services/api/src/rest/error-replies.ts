import { STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import type { ServiceError, Status } from "@apnk/contracts";
import type { FastifyReply } from "fastify";
import { CODES, TooLarge } from "../calls/failures.ts";
import { MAX_REQUEST_BYTES } from "../listener.ts";

interface ErrorBody {
  code: number;
  status: Status;
  message: string;
}

const LIMIT = `${MAX_REQUEST_BYTES / 1024} KiB`;

/** By the code that Node gives the fault. */
const BAD_HTTP: Readonly<Record<string, ErrorBody>> = {
  HPE_HEADER_OVERFLOW: {
    code: 431,
    status: "RESOURCE_EXHAUSTED",
    message: `the URL and headers are larger than ${LIMIT}`,
  },
  ERR_HTTP_REQUEST_TIMEOUT: {
    code: 408,
    status: "INVALID_ARGUMENT",
    message: "the request took too long to arrive",
  },
};

const NOT_HTTP: ErrorBody = {
  code: 400,
  status: "INVALID_ARGUMENT",
  message: "this is not a valid HTTP/1.1 request; gRPC and EGTS have ports of their own",
};

export function errorBodyOf(failure: ServiceError): ErrorBody {
  const { status, message } = failure;
  return { code: failure instanceof TooLarge ? 413 : CODES[status].http, status, message };
}

export function sendFailure(reply: FastifyReply, failure: ServiceError): void {
  const body = errorBodyOf(failure);
  if (body.status === "UNAUTHENTICATED") reply.header("www-authenticate", 'Bearer realm="apnk"');
  reply.code(body.code).send(body);
}

/** For bytes that never became a request. */
export function refuseBadHttp(fault: { code: string }, socket: Socket): void {
  const error = BAD_HTTP[fault.code] ?? NOT_HTTP;
  const body = JSON.stringify(error);
  const head = [
    `HTTP/1.1 ${error.code} ${STATUS_CODES[error.code]}`,
    "Content-Type: application/json",
    `Content-Length: ${Buffer.byteLength(body)}`,
    "Connection: close",
  ];
  if (socket.writable) socket.write([...head, "", body].join("\r\n"));
  socket.destroy();
}

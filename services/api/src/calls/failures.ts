import { ServiceError, type Status } from "@apnk/contracts";
import type { Log } from "@apnk/runtime";
import { status as Grpc } from "@grpc/grpc-js";

/** As in google/rpc/code.proto. */
export const CODES: Readonly<Record<Status, { grpc: Grpc; http: number }>> = {
  INVALID_ARGUMENT: { grpc: Grpc.INVALID_ARGUMENT, http: 400 },
  FAILED_PRECONDITION: { grpc: Grpc.FAILED_PRECONDITION, http: 400 },
  UNAUTHENTICATED: { grpc: Grpc.UNAUTHENTICATED, http: 401 },
  PERMISSION_DENIED: { grpc: Grpc.PERMISSION_DENIED, http: 403 },
  NOT_FOUND: { grpc: Grpc.NOT_FOUND, http: 404 },
  ALREADY_EXISTS: { grpc: Grpc.ALREADY_EXISTS, http: 409 },
  RESOURCE_EXHAUSTED: { grpc: Grpc.RESOURCE_EXHAUSTED, http: 429 },
  INTERNAL: { grpc: Grpc.INTERNAL, http: 500 },
  UNAVAILABLE: { grpc: Grpc.UNAVAILABLE, http: 503 },
};

export class ClientLeft extends ServiceError {
  constructor() {
    super("UNAVAILABLE", "the client has left");
  }
}

/** It has a status of its own in HTTP, since 429 would tell the client to send the same again. */
export class TooLarge extends ServiceError {
  constructor(what: string, maxBytes: number) {
    const limit =
      maxBytes % 2 ** 20 === 0 ? `${maxBytes / 2 ** 20} MiB` : `${Math.floor(maxBytes / 1024)} KiB`;
    super("RESOURCE_EXHAUSTED", `${what} is larger than ${limit}`);
  }
}

/** How a failed call shows in the metrics and the audit log. */
export function outcomeOf(error: unknown): Status | "CANCELLED" {
  if (error instanceof ClientLeft) return "CANCELLED";
  return error instanceof ServiceError ? error.status : "INTERNAL";
}

/** An unexpected error goes to the log, and the caller learns only that there was one. */
export function forCaller(error: unknown, method: string, log: Log): ServiceError {
  if (error instanceof ServiceError) return error;
  log.error({ err: error, method }, "a call failed unexpectedly");
  return new ServiceError("INTERNAL", "the call failed; the node's log has the cause");
}

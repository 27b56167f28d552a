/** The gRPC status names that services use. */
export const STATUSES = [
  "INVALID_ARGUMENT",
  "NOT_FOUND",
  "ALREADY_EXISTS",
  "FAILED_PRECONDITION",
  "RESOURCE_EXHAUSTED",
  "UNAUTHENTICATED",
  "PERMISSION_DENIED",
  "UNAVAILABLE",
  "INTERNAL",
] as const;

export type Status = (typeof STATUSES)[number];

/** A failure whose message may be shown to the caller. UNAVAILABLE means that trying again can help. */
export class ServiceError extends Error {
  override readonly name = "ServiceError";
  readonly status: Status;

  constructor(status: Status, message: string, options?: ErrorOptions) {
    super(message, options);
    this.status = status;
  }
}

export function invalid(message: string): ServiceError {
  return new ServiceError("INVALID_ARGUMENT", message);
}

export function isUnavailable(error: unknown): boolean {
  return error instanceof ServiceError && error.status === "UNAVAILABLE";
}

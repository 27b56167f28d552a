/** The status of a call that the node never answered. The others are the API's own. */
export const UNREACHABLE = "UNREACHABLE";

export class Failure extends Error {
  readonly status: string;

  constructor(status: string, message = "") {
    super(message);
    this.status = status;
  }
}

export function asFailure(error: unknown): Failure {
  if (error instanceof Failure) return error;
  return new Failure("INTERNAL", error instanceof Error ? error.message : String(error));
}

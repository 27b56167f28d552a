import type { ResultCode } from "./codes/result-code.ts";

/** The only error this package throws. */
export class EgtsError extends Error {
  override readonly name = "EgtsError";
  /** The result code that answers this fault. */
  readonly code: ResultCode;
  /** Where the fault is, from the start of the bytes given; 0 when a value could not be encoded. */
  readonly offset: number;

  constructor(code: ResultCode, offset: number, message: string) {
    super(message);
    this.code = code;
    this.offset = offset;
  }
}

/** The only error this package throws. */
export class MsdError extends Error {
  override readonly name = "MsdError";
  /** The field that could not be read or written. */
  readonly field: string;

  constructor(field: string, problem: string) {
    super(`${field}: ${problem}`);
    this.field = field;
  }
}

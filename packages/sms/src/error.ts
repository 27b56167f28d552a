/** Bytes that are not the SMS or SMPP structure they should be, or a value that such a structure cannot hold. */
export class SmsError extends Error {
  override readonly name = "SmsError";
}

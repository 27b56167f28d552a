/** Whether the text can travel as a bearer token, in an HTTP header and in gRPC metadata alike. */
export function isSendableToken(token: string): boolean {
  return /^[ -~]+$/.test(token);
}

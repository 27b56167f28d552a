/** The values of ForwardResponse.fates. Any other is the result code of a refusal for good. */
export const Fate = { delivered: 0, retry: 1 } as const;

/** A packet that has not left this soon after its ForwardRequest came is not sent, so that the reply is bounded. */
export const FORWARD_START_WITHIN_MS = 5000;

/** A byte stream, as the dispatcher's logic drives it. */
export interface Wire {
  /** The other side's IP address. */
  readonly host: string;
  /** The same, with the port. */
  readonly remoteAddress: string;
  readonly isSecure: boolean;
  /** The other side is not taking what was written. `drained` is called when it does again. */
  readonly isBackedUp: boolean;
  write(bytes: Uint8Array): void;
  pause(): void;
  resume(): void;
  /** Sends what was written, and closes. */
  close(): void;
}

/** What a wire reports. */
export interface WireListener {
  receive(chunk: Uint8Array): void;
  drained(): void;
  /** The other side will send no more, but may still be reading. */
  ended(): void;
  lost(cause: string | undefined): void;
}

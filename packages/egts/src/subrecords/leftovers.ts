/**
 * What a sender put in a subrecord beyond its values. Decoding sets these only when there is something to
 * keep, and encoding puts them back. Leave them out when writing a value by hand.
 */
export interface Leftovers {
  /** Bytes after the last field. */
  surplus?: Uint8Array;
  /** Set bits that mean nothing: reserved ones, or the sign of a zero. */
  spareBits?: number;
  /** For each fixed-size text field that has other bytes than zeros after its end, those bytes. */
  padding?: Record<string, Uint8Array>;
}

/** The bits of `value` under `mask`, in the form `Leftovers` keeps them. */
export function spareBitsOf(value: number, mask: number): number | undefined {
  return value & mask || undefined;
}

/** The kept bits that lie under `mask`; no others may reach the wire. */
export function restoreSpareBits(value: Pick<Leftovers, "spareBits">, mask: number): number {
  return (value.spareBits ?? 0) & mask;
}

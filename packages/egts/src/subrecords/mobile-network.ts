import { checkInteger } from "../wire/range.ts";

export interface MobileNetwork {
  /** Mobile country code. */
  mcc: number;
  /** Mobile network code. */
  mnc: number;
}

// NID is three bytes: four reserved bits, then ten for each code.
export const NID_RESERVED = 0xf0_0000;
const CODE_BITS = 10;
const MAX_CODE = 0x3ff;

export function fromNid(nid: number): MobileNetwork {
  return { mcc: (nid >> CODE_BITS) & MAX_CODE, mnc: nid & MAX_CODE };
}

export function toNid(field: string, network: MobileNetwork, spareBits = 0): number {
  return (
    (spareBits & NID_RESERVED) |
    (checkInteger(`${field}.mcc`, network.mcc, MAX_CODE) << CODE_BITS) |
    checkInteger(`${field}.mnc`, network.mnc, MAX_CODE)
  );
}

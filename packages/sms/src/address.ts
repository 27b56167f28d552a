/** TON (annex 6, 7.21). SMPP numbers them alike. */
export const TypeOfNumber = { unknown: 0, international: 1, national: 2, alphanumeric: 5 } as const;

/** NPI (annex 6, 7.22). */
const NumberingPlan = { unknown: 0, isdn: 1 } as const;

export interface Address {
  ton: number;
  npi: number;
  /** Digits with no plus sign, or a name. */
  value: string;
}

/** Takes +79161234567, a short number such as 1234, or a name. */
export function parseAddress(text: string): Address {
  const { isdn, unknown } = NumberingPlan;
  if (/^\+\d+$/.test(text)) return { ton: TypeOfNumber.international, npi: isdn, value: text.slice(1) };
  if (/^\d+$/.test(text)) return { ton: TypeOfNumber.unknown, npi: isdn, value: text };
  return { ton: text === "" ? TypeOfNumber.unknown : TypeOfNumber.alphanumeric, npi: unknown, value: text };
}

export function formatAddress({ ton, value }: Address): string {
  return ton === TypeOfNumber.international && /^\d/.test(value) ? `+${value}` : value;
}

import type { Field } from "../fields.ts";

// A spreadsheet also rounds silently: it writes a number out in full, with zeros for the digits that it lost.

/** Zeros after the 15th digit, or the many zeros of a number that went through scientific notation. */
const LOOKS_ROUNDED = /^\d{15}0{3,}$|^(?=\d{12})\d+0{6}$/;
/** One true ICCID in 10,000 ends in four zeros, so a long list has a few. Rounding strikes far more often. */
const VALUES_PER_COINCIDENCE = 500;
const SHARE_WITH_CHECK_DIGIT = 0.9;

export const ROUNDABLE_FIELDS = ["iccid", "imei", "unitId"] as const satisfies Field[];

export function looksRounded(digits: string): boolean {
  return LOOKS_ROUNDED.test(digits);
}

/** Says of each suspect in a column whether the rest of the column shows that its zeros are a coincidence. */
export function coincidenceTest(
  column: readonly string[],
  suspectCount: number,
): (suspect: string) => boolean {
  if (suspectCount * VALUES_PER_COINCIDENCE > column.length) return () => false;
  const sample = column.slice(0, VALUES_PER_COINCIDENCE);
  const hasCheckDigits = sample.filter(passesLuhn).length >= sample.length * SHARE_WITH_CHECK_DIGIT;
  return (suspect) => !hasCheckDigits || passesLuhn(suspect);
}

function passesLuhn(digits: string): boolean {
  let sum = 0;
  for (const [place, digit] of [...digits].reverse().entries()) {
    const weighted = Number(digit) * (place % 2 === 0 ? 1 : 2);
    sum += weighted > 9 ? weighted - 9 : weighted;
  }
  return sum % 10 === 0;
}

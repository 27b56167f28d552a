const LETTERS = 26;
const CODE_OF_A = 65;

/** A for 0, AA for 26. */
export function columnName(index: number): string {
  const last = String.fromCharCode(CODE_OF_A + (index % LETTERS));
  return index < LETTERS ? last : columnName(Math.floor(index / LETTERS) - 1) + last;
}

/** The column of a reference such as AB12, from 0. */
export function columnOf(reference: string): number {
  let number = 0;
  for (let at = 0; reference.charCodeAt(at) >= CODE_OF_A; at++) {
    number = number * LETTERS + reference.charCodeAt(at) - CODE_OF_A + 1;
  }
  return number - 1;
}

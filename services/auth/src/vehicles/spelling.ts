// One spelling for each identifier, whichever keyboard layout it was typed in.

/** The letters of Russian plates (GOST R 50577), and the Latin ones that look the same. */
const CYRILLIC = "АВЕКМНОРСТУХ";
const LATIN = "ABEKMHOPCTYX";
const SEPARATORS = /[\s\p{Pd}\p{Cf}\p{Cc}|_./]/gu;
const LETTER = `[${LATIN}]`;
const RUSSIAN_PLATE = new RegExp(`^(${LETTER}{0,2}\\d{3,4}${LETTER}{2}|${LETTER}{1,2}\\d{3,4})\\d{2,3}$`);

export function compact(text: string): string {
  return text.replace(SEPARATORS, "").toUpperCase();
}

/** Capitals without spaces, look-alike letters in Latin: how VINs are kept and plates are compared. */
export function fold(text: string): string {
  return toLatinCapitals(compact(text));
}

export function toLatinCapitals(text: string): string {
  return text.toUpperCase().replace(/[А-Х]/g, (letter) => LATIN[CYRILLIC.indexOf(letter)] ?? letter);
}

/** Without the RUS that is printed on it. */
export function foldPlate(text: string): string {
  return fold(text).replace(/(?<=\d)RUS$/, "");
}

/** A modem pads an ICCID of odd length with F. */
export function foldIccid(text: string): string {
  return compact(text).replace(/(?<=\d)F$/, "");
}

/** Takes a folded plate. One of a Russian shape, which ends with its region, is kept in Cyrillic. */
export function spellPlate(folded: string): string {
  if (!RUSSIAN_PLATE.test(folded)) return folded;
  return folded.replace(/[A-Z]/g, (letter) => CYRILLIC[LATIN.indexOf(letter)] ?? letter);
}

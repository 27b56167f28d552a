// One spelling for each identifier, whichever keyboard layout it was typed in.

/** The letters of Russian plates (GOST R 50577), and the Latin ones that look the same. */
const CYRILLIC = "АВЕКМНОРСТУХ";
const LATIN = "ABEKMHOPCTYX";
const SEPARATORS = /[\s\p{Pd}\p{Cf}\p{Cc}|_.]/gu;

function swapLetters(text: string, from: string, to: string): string {
  let swapped = "";
  for (const letter of text) swapped += to[from.indexOf(letter)] ?? letter;
  return swapped;
}

export function compact(text: string): string {
  return text.replace(SEPARATORS, "").toUpperCase();
}

/** Capitals without spaces, look-alike letters in Latin: how VINs are kept and plates are compared. */
export function fold(text: string): string {
  return swapLetters(compact(text), CYRILLIC, LATIN);
}

/** A modem pads an ICCID of odd length with F. */
export function foldIccid(text: string): string {
  return compact(text).replace(/(?<=\d)F$/, "");
}

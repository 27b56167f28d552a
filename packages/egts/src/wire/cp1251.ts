import { badValue } from "./range.ts";

const ASCII = String.fromCharCode(...Array.from({ length: 0x80 }, (_, code) => code));

/** The character of each byte. 0x98 is unassigned; as in web browsers, it reads as U+0098. */
const CHARACTERS = [
  ASCII,
  "ЂЃ‚ѓ„…†‡€‰Љ‹ЊЌЋЏђ‘’“”•–—\u0098™љ›њќћџ",
  "\u00a0ЎўЈ¤Ґ¦§Ё©Є«¬\u00ad®Ї°±Ііґµ¶·ё№є»јЅѕї",
  "АБВГДЕЖЗИЙКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯ",
  "абвгдежзийклмнопрстуфхцчшщъыьэюя",
].join("");

export function decodeCp1251(bytes: Uint8Array): string {
  let text = "";
  for (const byte of bytes) text += CHARACTERS.charAt(byte);
  return text;
}

/** `field` names the text in the error for a character that CP-1251 lacks. */
export function encodeCp1251(text: string, field = "text"): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) {
    const byte = CHARACTERS.indexOf(text.charAt(index));
    // The text may be a password, so the error gives the place and not the character.
    if (byte < 0) throw badValue(field, `has a character that CP-1251 lacks, at position ${index + 1}`);
    bytes[index] = byte;
  }
  return bytes;
}

/** TP-DCS and SMPP's data_coding agree on this one: 8-bit data, not compressed (annex 6, 7.17). */
export const BINARY_CODING = 0x04;

export type Alphabet = "gsm" | "binary" | "ucs2";

/** 3GPP TS 23.038, 6.2.1. */
const GSM =
  "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?" +
  "¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà";
const ESCAPE = 0x1b;
const ESCAPED: Readonly<Record<string, string>> = {
  "\n": "\f",
  Λ: "^",
  "(": "{",
  ")": "}",
  "/": "\\",
  "<": "[",
  "=": "~",
  ">": "]",
  "¡": "|",
  e: "€",
};

/** SMPP 3.4, 5.2.19: the character sets that TP-DCS has no code for. */
const SMPP_CHARSETS: Readonly<Record<number, string>> = { 1: "latin1", 3: "latin1", 6: "iso-8859-5" };
const SMPP_OCTETS = 2;

/** 3GPP TS 23.038, section 4. Compressed text counts as binary. */
export function alphabetOf(dcs: number): Alphabet {
  if (dcs >= 0xf0) return dcs & 0x04 ? "binary" : "gsm";
  if (dcs >= 0x80) return dcs >= 0xe0 ? "ucs2" : "gsm";
  if (dcs & 0x20) return "binary";
  return (["gsm", "binary", "ucs2"] as const)[(dcs >> 2) & 3] ?? "gsm";
}

/** Gives nothing for binary data. The GSM alphabet is taken unpacked, a character to a byte. */
export function decodeText(alphabet: Alphabet, data: Uint8Array): string | undefined {
  if (alphabet === "binary") return undefined;
  return alphabet === "ucs2" ? new TextDecoder("utf-16be").decode(data) : decodeGsm(data);
}

/** The same, by SMPP's data_coding. */
export function decodeSmppText(dataCoding: number, data: Uint8Array): string | undefined {
  const charset = SMPP_CHARSETS[dataCoding];
  if (charset !== undefined) return new TextDecoder(charset).decode(data);
  return decodeText(dataCoding === SMPP_OCTETS ? "binary" : alphabetOf(dataCoding), data);
}

export function decodeGsm(septets: Uint8Array): string {
  return Array.from(septets, (septet, index) => {
    if (septet === ESCAPE) return "";
    const character = GSM[septet] ?? "\ufffd";
    return septets[index - 1] === ESCAPE ? (ESCAPED[character] ?? character) : character;
  }).join("");
}

export function unpackSeptets(packed: Uint8Array, count: number): Uint8Array {
  return Uint8Array.from({ length: count }, (_, index) => {
    const bit = index * 7;
    const pair = (packed[bit >> 3] ?? 0) | ((packed[(bit >> 3) + 1] ?? 0) << 8);
    return (pair >> (bit & 7)) & 0x7f;
  });
}

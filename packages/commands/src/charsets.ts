import { Charset, decodeCp1251 } from "@apnk/egts";
import { CommandError } from "./error.ts";

export const CHARSET_NAMES = ["cp1251", "ia5", "latin1", "jis", "cyrillic", "hebrew", "ucs2"] as const;
export type CharsetName = (typeof CHARSET_NAMES)[number];

const REPLACEMENT = "\ufffd";
const JIS_FIRST = 0x21;
const JIS_ROW = 94;

// The Order only names its charsets. The numbers are those of SMPP's data_coding, which says what they are.
const DECODERS: Readonly<Record<CharsetName, (bytes: Uint8Array) => string>> = {
  cp1251: decodeCp1251,
  ia5: (bytes) =>
    Buffer.from(bytes)
      .toString("latin1")
      .replace(/\P{ASCII}/gu, REPLACEMENT),
  latin1: (bytes) => Buffer.from(bytes).toString("latin1"),
  // JIS X 0208 is EUC-JP without the high bits.
  jis: (bytes) => new TextDecoder("euc-jp").decode(bytes.map((byte) => byte && byte | 0x80)),
  cyrillic: (bytes) => new TextDecoder("iso-8859-5").decode(bytes),
  hebrew: (bytes) => new TextDecoder("iso-8859-8").decode(bytes),
  // Little-endian like all of EGTS (annex 6, 4), unless a byte order mark says otherwise.
  ucs2: (bytes) =>
    new TextDecoder(bytes[0] === 0xfe && bytes[1] === 0xff ? "utf-16be" : "utf-16le").decode(bytes),
};

/** By CHS; nothing for binary data, or a number that the Order does not list. */
export function charsetName(chs: number = Charset.cp1251): CharsetName | undefined {
  return CHARSET_NAMES.find((name) => Charset[name] === chs);
}

/** Without the terminator or padding that some terminals add. */
export function decodeText(bytes: Uint8Array, charset: CharsetName): string {
  const text = DECODERS[charset](bytes);
  let end = text.length;
  while (text[end - 1] === "\0") end--;
  return text.slice(0, end);
}

export function canEncode(text: string, charset: CharsetName): boolean {
  return !codesOf(text, charset).includes(undefined);
}

export function encodeText(text: string, charset: CharsetName, field: string): Uint8Array {
  const codes = codesOf(text, charset);
  const lacking = codes.indexOf(undefined);
  if (lacking < 0) return Uint8Array.from(codes.flatMap((code) => code ?? []));
  throw new CommandError(`${field} has a character that ${charset} lacks, at position ${lacking + 1}`);
}

/** The bytes of each character. NUL has none, since it would end the text early. */
function codesOf(text: string, charset: CharsetName): (number[] | undefined)[] {
  const table = charset === "ucs2" ? undefined : tableOf(charset);
  return [...text].map((character) => {
    if (character === "\0" || character === REPLACEMENT || /\p{Cs}/u.test(character)) return undefined;
    if (table) return table.get(character);
    return character.length === 1 ? [...Buffer.from(character, "utf16le")] : undefined;
  });
}

function tableOf(charset: CharsetName): Map<string, number[]> {
  const codes =
    charset === "jis"
      ? Array.from({ length: JIS_ROW ** 2 }, (_, at) => [
          JIS_FIRST + Math.floor(at / JIS_ROW),
          JIS_FIRST + (at % JIS_ROW),
        ])
      : Array.from({ length: 256 }, (_, byte) => [byte]);
  // Where two codes give one character, the lower wins: the higher are vendors' additions.
  return new Map(codes.reverse().map((code) => [DECODERS[charset](Uint8Array.from(code)), code]));
}

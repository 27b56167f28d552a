import { isUtf8 } from "node:buffer";
import { TableError } from "./sheet.ts";

const SAMPLE_BYTES = 4096;
/** Three Cyrillic letters in UTF-8, which as CP-1251 would be no Russian word. */
const UTF8_CYRILLIC = /(?:[\xd0\xd1][\x80-\xbf]){3}/;

export type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "windows-1251";

export function detectEncoding(bytes: Buffer): Encoding {
  const utf16 = detectUtf16(bytes.subarray(0, SAMPLE_BYTES));
  if (utf16) return utf16;
  if (bytes.subarray(0, SAMPLE_BYTES).includes(0)) {
    throw new TableError("the file is neither CSV nor XLSX: it has zero bytes, which text does not");
  }
  if (isUtf8(bytes)) return "utf-8";
  if (UTF8_CYRILLIC.test(bytes.toString("latin1"))) {
    const line = firstLineNotUtf8(bytes);
    throw new TableError(`the file is in UTF-8, but line ${line} is not; save all of it in one encoding`);
  }
  if (readsAsRussian(bytes.subarray(0, SAMPLE_BYTES))) return "windows-1251";
  throw new TableError("the file is not in UTF-8, UTF-16 or CP-1251; save it as CSV in UTF-8");
}

/** Another code page reads as odd symbols or, if it is KOI8, as words with their case turned over. */
function readsAsRussian(sample: Buffer): boolean {
  const text = new TextDecoder("windows-1251").decode(sample);
  const count = (pattern: RegExp): number => text.match(pattern)?.length ?? 0;
  const oddSymbols = count(/[^\p{ASCII}А-яЁё№«»„“”’…–—\s]/gu);
  return oddSymbols <= count(/[А-я]/g) / 10 && count(/[а-я][А-Я]{2}/g) <= count(/[А-Я][а-я]{2}/g);
}

/** Without a byte-order mark it shows in the high bytes, which are 0 for Latin letters and 4 for Cyrillic. */
function detectUtf16(sample: Buffer): Encoding | undefined {
  if (sample[0] === 0xff && sample[1] === 0xfe) return "utf-16le";
  if (sample[0] === 0xfe && sample[1] === 0xff) return "utf-16be";
  const isHighByteAt = (parity: number): boolean =>
    sample.filter((byte, at) => at % 2 === parity && (byte === 0 || byte === 4)).length > sample.length * 0.4;
  const [isEven, isOdd] = [isHighByteAt(0), isHighByteAt(1)];
  if (isEven === isOdd) return undefined;
  return isOdd ? "utf-16le" : "utf-16be";
}

function firstLineNotUtf8(bytes: Buffer): number {
  const text = bytes.toString();
  const faultAt = text.indexOf("\ufffd");
  let line = 1;
  for (let at = text.indexOf("\n"); at >= 0 && at < faultAt; at = text.indexOf("\n", at + 1)) line++;
  return line;
}

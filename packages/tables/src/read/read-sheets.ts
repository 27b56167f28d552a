import { type HeaderScore, readCsv } from "./csv.ts";
import { Allowance, type Sheet, TableError } from "./sheet.ts";
import { readXlsx } from "./xlsx.ts";

const ZIP = /^PK\p{Cc}/u;
const OTHER_FORMATS: readonly [RegExp, string][] = [
  [/^\xd0\xcf.\xe0/, "an old XLS workbook, or one with a password"],
  [/^(\xef\xbb\xbf)?\s*<[?!a-z]/i, "HTML or XML"],
  [/^%PDF/, "PDF"],
];

export interface ReadOptions {
  /** Rows that are not empty, over all sheets. */
  maxRows: number;
  /** Picks the delimiter of a CSV file. */
  scoreHeader: HeaderScore;
}

/** Reads CSV or XLSX, told apart by content. It works in short slices, so the process is never held up. */
export async function readSheets(file: Uint8Array, { maxRows, scoreHeader }: ReadOptions): Promise<Sheet[]> {
  const bytes = Buffer.from(file.buffer, file.byteOffset, file.byteLength);
  const opening = bytes.toString("latin1", 0, 64);
  const allowance = new Allowance(maxRows);
  if (bytes.length === 0) throw new TableError("the file is empty");
  if (ZIP.test(opening)) return readXlsx(bytes, allowance);
  const format = OTHER_FORMATS.find(([sign]) => sign.test(opening))?.[1];
  if (format) throw new TableError(`the file is ${format}; save the table as XLSX or CSV`);
  return [await readCsv(bytes, scoreHeader, allowance)];
}

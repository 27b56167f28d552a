import { pipeline } from "node:stream/promises";
import { setImmediate as nextTurn } from "node:timers/promises";
import { CsvError, type Options, parse } from "csv-parse";
import { parse as parseAtOnce } from "csv-parse/sync";
import { detectEncoding, type Encoding } from "./encoding.ts";
import { type Allowance, checkRowNumber, isBlank, type Row, type Sheet, TableError } from "./sheet.ts";

/** Little enough to parse in a few milliseconds. */
const SLICE_BYTES = 16 * 1024;
const MAX_ROW_BYTES = 64 * 1024;
const SAMPLE_ROWS = 100;
const DELIMITERS = [";", ",", "\t", "|"];
/** Excel's hint, on the first line. */
const DELIMITER_HINT = /^"?sep=([^\r\n"])/i;

const LENIENT: Options = {
  record_delimiter: ["\r\n", "\n", "\r"],
  relax_column_count: true,
  relax_quotes: true,
  ltrim: true,
};

/** How many of a row's cells are headers that the caller knows. */
export type HeaderScore = (cells: Row["cells"]) => number;

export async function readCsv(bytes: Buffer, score: HeaderScore, allowance: Allowance): Promise<Sheet> {
  const encoding = detectEncoding(bytes);
  const sample = new TextDecoder(encoding).decode(bytes.subarray(0, SLICE_BYTES));
  const delimiter = DELIMITER_HINT.exec(sample)?.[1] ?? bestDelimiter(sample, score);
  const rows: Row[] = [];
  let number = 0;

  function take(cells: string[]): undefined {
    checkRowNumber(++number);
    if (cells.every(isBlank)) return;
    allowance.spendRow();
    allowance.spendCells(cells.length);
    rows.push({ number, cells });
  }

  const parser = parse({ ...LENIENT, delimiter, max_record_size: MAX_ROW_BYTES, on_record: take });
  const slices = decodeInSlices(bytes, encoding, () => number);
  await pipeline(slices, parser.resume()).catch((error: unknown) => {
    if (!(error instanceof CsvError)) throw error;
    throw new TableError(`row ${number + 1} has a quotation mark that is never closed, or is too long`);
  });
  return { name: "", rows };
}

/** A title above the header can have any punctuation, so the header itself decides. */
function bestDelimiter(sample: string, score: HeaderScore): string | undefined {
  const scores = DELIMITERS.map((delimiter) => {
    const rows = parseAtOnce(sample, {
      ...LENIENT,
      delimiter,
      to: SAMPLE_ROWS,
      skip_records_with_error: true,
    });
    return Math.max(0, ...rows.map(score));
  });
  return DELIMITERS[scores.indexOf(Math.max(...scores))];
}

/** Lets the process do its other work between slices. */
async function* decodeInSlices(
  bytes: Buffer,
  encoding: Encoding,
  rowsRead: () => number,
): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding);
  let rowEndedAt = 0;
  for (let start = 0; start < bytes.length; start += SLICE_BYTES) {
    const before = rowsRead();
    yield decoder.decode(bytes.subarray(start, start + SLICE_BYTES), { stream: true });
    await nextTurn();
    if (rowsRead() > before) rowEndedAt = start;
    // The parser's own limit does not count delimiters.
    if (start - rowEndedAt > MAX_ROW_BYTES * 4) throw new TableError(`row ${before + 1} is too long`);
  }
  yield decoder.decode();
}

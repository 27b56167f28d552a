import { pipeline } from "node:stream/promises";
import { setImmediate as nextTurn } from "node:timers/promises";
import { CsvError, type Info, type Options, parse } from "csv-parse";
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
  skip_empty_lines: true,
};

/** How many of a row's cells are headers that the caller knows. */
export type HeaderScore = (cells: Row["cells"]) => number;

interface Dialect {
  delimiter: string;
  /** The cells in the header. */
  width: number;
  score: number;
}

export async function readCsv(bytes: Buffer, score: HeaderScore, allowance: Allowance): Promise<Sheet> {
  const encoding = detectEncoding(bytes);
  const { delimiter, width } = findDialect(
    new TextDecoder(encoding).decode(bytes.subarray(0, SLICE_BYTES)),
    score,
  );
  const rows: Row[] = [];
  let number = 0;

  function take(cells: string[], { records, empty_lines: emptyLines }: Info): undefined {
    number = records + emptyLines - 1;
    checkRowNumber(number);
    if (cells.every(isBlank)) return;
    allowance.spendRow();
    allowance.spendCells(cells.length);
    rows.push({ number, cells });
  }

  const parser = parse({ ...LENIENT, delimiter, max_record_size: MAX_ROW_BYTES, on_record: take });
  // The parser is many times slower on a row that differs in width from its first, which may be a title.
  parser.write(`""${delimiter.repeat(width - 1)}\n`);
  const slices = decodeInSlices(bytes, encoding, () => parser.info.lines);
  await pipeline(slices, parser.resume()).catch((error: unknown) => {
    if (!(error instanceof CsvError)) throw error;
    const row = parser.info.records + parser.info.empty_lines;
    throw new TableError(`row ${row} has a quotation mark that is never closed, or is too long`);
  });
  return { name: "", rows };
}

/** A title above the header can have any punctuation, so the header itself decides. */
function findDialect(sample: string, score: HeaderScore): Dialect {
  const hinted = DELIMITER_HINT.exec(sample)?.[1];
  let best: Dialect = { delimiter: hinted ?? ";", width: 1, score: 0 };
  for (const delimiter of hinted ? [hinted] : DELIMITERS) {
    for (const cells of parseAtOnce(sample, {
      ...LENIENT,
      delimiter,
      to: SAMPLE_ROWS,
      skip_records_with_error: true,
    })) {
      const dialect = { delimiter, width: cells.length, score: score(cells) };
      if (dialect.score > best.score) best = dialect;
    }
  }
  return best;
}

/** Lets the process do its other work between slices. */
async function* decodeInSlices(
  bytes: Buffer,
  encoding: Encoding,
  linesRead: () => number,
): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding);
  let lineEndedAt = 0;
  for (let start = 0; start < bytes.length; start += SLICE_BYTES) {
    const before = linesRead();
    yield decoder.decode(bytes.subarray(start, start + SLICE_BYTES), { stream: true });
    await nextTurn();
    if (linesRead() > before) lineEndedAt = start;
    // The parser's own limit does not count delimiters.
    if (start - lineEndedAt > MAX_ROW_BYTES * 4) throw new TableError(`line ${before - 1} is too long`);
  }
  yield decoder.decode();
}

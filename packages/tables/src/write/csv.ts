import { stringify } from "csv-stringify/sync";
import type { Table } from "./table.ts";

export const CSV_TYPE = "text/csv; charset=utf-8";

/** An apostrophe of the text's own is doubled, so that a reader can always take the first one off. */
const STARTS_A_FORMULA = /^(\s*[=+\-@＝＋－＠]|['#\t\r\n])/;
/** A spreadsheet would make a number or a date of it. */
const NUMBER_LIKE = /^[\d.,:/-]+(e[+-]?\d+|%)?$/i;
/** Excel shows a longer number in scientific notation, and saves what it shows. */
const HARMLESS_NUMBER = /^(0|[1-9]\d{0,10})$/;

/** As Excel with Russian settings reads it: UTF-8 with a byte-order mark, semicolons and decimal commas. */
export async function* writeCsv({ columns, pages }: Table): AsyncGenerator<Buffer> {
  yield Buffer.from(`\ufeff${toLines([columns.map(({ title }) => title)])}`);
  for await (const rows of pages) yield Buffer.from(toLines(rows));
}

function toLines(rows: unknown[][]): string {
  return stringify(rows, {
    delimiter: ";",
    record_delimiter: "windows",
    // Where the separator is a comma or a tab, what follows one must not start a cell.
    quoted_match: /[\r\n\t]|,\D/,
    cast: {
      string: keepAsText,
      number: (value) => String(value).replace(".", ","),
      date: (time) => time.toISOString().slice(0, 19).replace("T", " "),
    },
  });
}

function keepAsText(text: string): string {
  const wouldChange = STARTS_A_FORMULA.test(text) || (NUMBER_LIKE.test(text) && !HARMLESS_NUMBER.test(text));
  return wouldChange ? `'${text}` : text;
}

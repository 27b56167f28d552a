import type { Cell } from "@apnk/tables";
import { type Field, quote, type Reading, readField, tidy } from "../fields.ts";

/** A spreadsheet keeps 15 digits of a number. */
const LEAST_ROUNDED_NUMBER = 1e15;
const MAX_DIGITS = 20;
const NUMERIC_FIELDS: readonly Field[] = ["iccid", "imei", "unitId", "phone"];
/** The two ways of telling a spreadsheet that digits are text. */
const MARKED_AS_TEXT = /^(?:="(.*)"|'(.*))$/s;
const SCIENTIFIC = /^\+?\d(?:[.,]\d+E\+?|E\+)\d+$/i;
const SPREADSHEET_ERROR =
  /^#(N\/A|Н\/Д|NAME\?|ИМЯ\?|(REF|ССЫЛКА|VALUE|ЗНАЧ|NUM|ЧИСЛО|DIV\/0|ДЕЛ\/0)!|#{2,})$/;
const THOUSANDS = /^\d{1,3}(,\d{3})+$/;

export const RETYPE_IT = "set the column's format to Text and enter the number again from its source";

export type CellReading = Reading & { isMarkedAsText?: boolean };

/** Undoes what spreadsheets do to a cell where that loses nothing, and refuses the cell where it does. */
export function readCell(field: Field, cell: Cell | undefined): CellReading {
  if (typeof cell === "number") {
    return Math.abs(cell) < LEAST_ROUNDED_NUMBER
      ? readField(field, String(cell))
      : rounded(cell.toExponential(5));
  }
  const text = tidy(cell ?? "");
  const marked = MARKED_AS_TEXT.exec(text);
  if (marked) return { ...readField(field, marked[1] ?? marked[2] ?? ""), isMarkedAsText: true };
  if (SPREADSHEET_ERROR.test(text))
    return { kind: "DAMAGED", problem: `${quote(text)} is a spreadsheet's error, not a value` };
  if (SCIENTIFIC.test(text)) {
    const digits = digitsOf(text);
    return digits === undefined ? rounded(text) : readField(field, digits);
  }
  if (!NUMERIC_FIELDS.includes(field)) return readField(field, text);
  const whole = text.replace(/(?<=\d)[.,]0{1,2}$/, "");
  return readField(field, THOUSANDS.test(whole) ? whole.replaceAll(",", "") : whole);
}

function rounded(shown: string): Reading {
  return {
    kind: "ROUNDED",
    problem: `${quote(shown)} was rounded by a spreadsheet, and its last digits are lost; ${RETYPE_IT}`,
  };
}

/** Only if all are written. A long number that a double holds exactly may have been rounded to that double. */
function digitsOf(scientific: string): string | undefined {
  const [mantissa = "", exponent] = scientific.split(/E/i);
  const digits = mantissa.replace(/\D/g, "");
  if (digits.length !== Number(exponent) + 1 || digits.length > MAX_DIGITS) return undefined;
  const number = Number(digits);
  if (number < LEAST_ROUNDED_NUMBER) return digits;
  // 17 digits are the most that a double is ever written with, short of its exact value.
  return digits.replace(/0+$/, "").length > 17 && BigInt(number) !== BigInt(digits) ? digits : undefined;
}

import { type Cell, columnName, type Row, type Sheet, TableError } from "@apnk/tables";
import { type Field, quote, tidy } from "../fields.ts";
import { countHeadings, type Heading, headingOf } from "./headers.ts";

const MAX_ROWS_ABOVE_HEADER = 50;
const VIN_LIKE = /^\S{13}\d{4}$/;
const TOTALS = /^(итого|всего|total)(?!\p{L})/iu;

/** Where a sheet has its header, and what is in each column. */
export class Layout {
  readonly sheetName: string;
  readonly header: Row;
  /** The columns of each field. Only the brand and the model have two. */
  readonly columns = new Map<Field, number[]>();
  readonly #headings = new Map<Heading, number>();

  constructor(sheetName: string, header: Row) {
    this.sheetName = sheetName;
    this.header = header;
    for (const [column, cell] of header.cells.entries()) this.#addColumn(column, headingOf(cell));
    for (const [heading, column] of this.#headings) {
      if (heading !== "brand" && heading !== "model") this.columns.set(heading, [column]);
    }
    const parts = [this.#headings.get("brand"), this.#headings.get("model")].filter(
      (part) => part !== undefined,
    );
    if (parts.length > 0 && !this.columns.has("brandAndModel")) this.columns.set("brandAndModel", parts);
  }

  /** Gives nothing for a sheet that is not a list of vehicles. */
  static find({ name, rows }: Sheet): Layout | undefined {
    const candidates = rows.slice(0, MAX_ROWS_ABOVE_HEADER);
    const scores = candidates.map(({ cells }) => countHeadings(cells));
    const best = Math.max(0, ...scores);
    return best < 2 ? undefined : new Layout(name, candidates[scores.indexOf(best)] as Row);
  }

  get unusedHeaders(): string[] {
    const used = [...this.columns.values()].flat();
    const headers = this.header.cells.flatMap((cell, column) => (used.includes(column) ? [] : textOf(cell)));
    return headers.filter((header) => header !== "");
  }

  headerOf(column: number): string {
    return textOf(this.header.cells[column]);
  }

  /** False for the header, also when it is repeated, for a row that numbers the columns, and for totals. */
  holdsVehicle({ number, cells }: Row): boolean {
    if (number <= this.header.number) return false;
    // The usual row is known by its VIN, without a look at the other cells.
    if (VIN_LIKE.test(textOf(cells[this.#headings.get("vin") ?? -1]))) return true;
    const own = [...this.#headings].filter(([, column]) => textOf(cells[column]) !== "");
    if (own.every(([heading, column]) => headingOf(cells[column]) === heading)) return false;
    const texts = cells.map(textOf).filter((text) => text !== "");
    const isNumbering = texts.length > 1 && texts.every((text, index) => text === String(index + 1));
    return !isNumbering && !TOTALS.test(texts[0] ?? "");
  }

  #addColumn(column: number, heading: Heading | undefined): void {
    if (heading === undefined) return;
    const other = this.#headings.get(heading);
    if (other !== undefined) {
      const both = [other, column].map((each) => `${columnName(each)} (${quote(this.headerOf(each))})`);
      throw new TableError(
        `in row ${this.header.number}, columns ${both.join(" and ")} mean the same; rename one`,
      );
    }
    this.#headings.set(heading, column);
  }
}

export function textOf(cell: Cell | undefined): string {
  return tidy(String(cell ?? ""));
}

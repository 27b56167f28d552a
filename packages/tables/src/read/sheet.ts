/** A number comes only from a numeric cell of a workbook. */
export type Cell = string | number;

export interface Row {
  /** From 1, as a spreadsheet shows it. */
  number: number;
  /** Empty cells may be holes. */
  cells: (Cell | undefined)[];
}

export interface Sheet {
  /** Empty for CSV. */
  name: string;
  /** Without the empty ones. */
  rows: Row[];
}

/** The file cannot be read. The message says why, in words for its owner. */
export class TableError extends Error {
  override readonly name = "TableError";
}

/** The most that a spreadsheet has. */
const MAX_ROW_NUMBER = 1_048_576;
const MAX_CELLS = 5_000_000;

/** Bounds the memory that one file can take, over all of its sheets. */
export class Allowance {
  readonly #maxRows: number;
  #rows = 0;
  #cells = 0;

  constructor(maxRows: number) {
    this.#maxRows = maxRows;
  }

  spendRow(): void {
    if (++this.#rows > this.#maxRows) {
      throw new TableError(`the file has more than ${this.#maxRows} rows; split it`);
    }
  }

  spendCells(count: number): void {
    this.#cells += count;
    if (this.#cells > MAX_CELLS) throw new TableError(`the file has more than ${MAX_CELLS} cells; split it`);
  }
}

export function checkRowNumber(number: number): void {
  if (number > MAX_ROW_NUMBER) throw new TableError(`the file goes on past row ${MAX_ROW_NUMBER}`);
}

export function isBlank(cell: Cell | undefined): boolean {
  return cell === undefined || (typeof cell === "string" && cell.trim() === "");
}

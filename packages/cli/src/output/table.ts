import { escapeControls } from "@apnk/packet-view";

const GAP = "  ";

export interface Column<Row> {
  title: string;
  cell(row: Row): string;
  alignRight?: boolean;
}

/** Lays out rows that arrive page by page. The titles come with the first row; columns only ever widen. */
export class Table<Row> {
  readonly #columns: readonly Column<Row>[];
  readonly #widths: number[] = [];
  #hasTitles = false;

  constructor(columns: readonly Column<Row>[]) {
    this.#columns = columns;
  }

  lines(rows: readonly Row[]): string[] {
    const grid = rows.map((row) => this.#columns.map(({ cell }) => escapeControls(cell(row))));
    if (!this.#hasTitles && rows.length > 0) {
      grid.unshift(this.#columns.map(({ title }) => title));
      this.#hasTitles = true;
    }
    for (const cells of grid) this.#widen(cells);
    return grid.map((cells) => this.#align(cells));
  }

  #widen(cells: string[]): void {
    for (const [index, cell] of cells.entries()) {
      this.#widths[index] = Math.max(this.#widths[index] ?? 0, cell.length);
    }
  }

  #align(cells: string[]): string {
    const padded = cells.map((cell, index) => {
      const width = this.#widths[index] ?? 0;
      return this.#columns[index]?.alignRight ? cell.padStart(width) : cell.padEnd(width);
    });
    return padded.join(GAP).trimEnd();
  }
}

export type Fact = readonly [label: string, value: string | undefined];

/** A label and its value on each line. A fact without a value is left out. */
export function factLines(facts: readonly Fact[]): string[] {
  const known = facts.filter(([, value]) => value);
  const width = Math.max(...known.map(([label]) => label.length));
  return known.map(([label, value]) => `${label.padEnd(width)}${GAP}${value}`);
}

import { columnOf } from "../column-name.ts";
import type { Attributes, XmlListener } from "./archive.ts";
import { CellText } from "./cell-text.ts";
import { type Allowance, type Cell, checkRowNumber, isBlank, type Row } from "./sheet.ts";

const MERGED_RANGE = /^([A-Z]+)(\d+):[A-Z]+(\d+)$/;

/** Builds the rows of one sheet from its XML. */
export class WorksheetReader implements XmlListener {
  readonly rows = new Map<number, Row>();
  readonly #sharedStrings: readonly string[];
  readonly #allowance: Allowance;
  readonly #text = new CellText();
  #row: Row = { number: 0, cells: [] };
  #column = -1;
  #type = "";
  #hasFormula = false;

  constructor(sharedStrings: readonly string[], allowance: Allowance) {
    this.#sharedStrings = sharedStrings;
    this.#allowance = allowance;
  }

  open(tag: string, attributes: Attributes): void {
    this.#text.open(tag);
    if (tag === "c") {
      this.#column = attributes.r ? columnOf(attributes.r) : this.#column + 1;
      this.#type = attributes.t ?? "n";
      this.#hasFormula = false;
    } else if (tag === "f") {
      this.#hasFormula = true;
    } else if (tag === "row") {
      this.#row = { number: Number(attributes.r) || this.#row.number + 1, cells: [] };
      this.#column = -1;
      checkRowNumber(this.#row.number);
    } else if (tag === "mergeCell") {
      this.#fillDown(attributes.ref ?? "");
    }
  }

  text(text: string): void {
    this.#text.add(text);
  }

  close(tag: string): void {
    this.#text.close(tag);
    if (tag === "c") {
      const cell = this.#valueOf(this.#text.take());
      if (isBlank(cell)) return;
      this.#allowance.spendCells(Math.max(1, this.#column + 1 - this.#row.cells.length));
      this.#row.cells[this.#column] = cell;
    } else if (tag === "row" && this.#row.cells.length > 0) {
      this.#allowance.spendRow();
      this.rows.set(this.#row.number, this.#row);
    }
  }

  #valueOf(text: string): Cell {
    if (this.#type === "s" && text !== "") {
      const shared = this.#sharedStrings[Number(text)];
      if (shared === undefined) throw new Error(`row ${this.#row.number} refers to a text that is missing`);
      return shared;
    }
    if (this.#type !== "n") return text;
    // A formula that was saved without its result must not pass for an empty cell.
    if (text === "") return this.#hasFormula ? "#N/A" : "";
    return Number.isFinite(Number(text)) ? Number(text) : text;
  }

  /** A cell that is merged over several rows has its value in each of them. */
  #fillDown(range: string): void {
    const [, letters = "", first = "", last = ""] = MERGED_RANGE.exec(range) ?? [];
    const column = columnOf(letters);
    const value = this.rows.get(Number(first))?.cells[column];
    if (value === undefined) return;
    for (let number = Number(first) + 1; number <= Number(last); number++) {
      const cells = this.rows.get(number)?.cells;
      this.#allowance.spendCells(Math.max(1, cells ? column + 1 - cells.length : 1));
      if (cells) cells[column] = value;
    }
  }
}

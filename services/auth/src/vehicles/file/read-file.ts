import { type Cell, type Row, readSheets, type Sheet, TableError } from "@apnk/tables";
import { type Field, quote } from "../fields.ts";
import { type Entry, Problems } from "../problems.ts";
import { inSlices } from "../slices.ts";
import { RETYPE_IT, readCell } from "./cells.ts";
import { countHeadings } from "./headers.ts";
import { Layout, textOf } from "./layout.ts";
import { coincidenceTest, looksRounded, ROUNDABLE_FIELDS } from "./rounding.ts";

/** Besides 200,000 vehicles, there is room for titles and headers. */
const MAX_ROWS = 200_100;
const MAX_NAMED = 20;
const NO_HEADER =
  "no row has the headers: ICCID, NumberPlate, VIN, VBN, BrandAndModel, Color, UnitId, IMEI, Phone, Group, " +
  "or the same in Russian";

export interface FileEntry extends Entry {
  layout: Layout;
  row: number;
  /** Fields that look rounded, and were not marked as text. */
  suspects: Field[];
}

export interface VehicleFile {
  /** The rows whose cells are all sound. */
  entries: FileEntry[];
  problems: Problems<FileEntry>;
  notes: string[];
}

/** Throws a TableError if the file as a whole cannot be used. */
export async function readVehicleFile(bytes: Uint8Array, onlySheet: string): Promise<VehicleFile> {
  const sheets = await readSheets(bytes, { maxRows: MAX_ROWS, scoreHeader: countHeadings });
  const file: VehicleFile = { entries: [], problems: new Problems(), notes: [] };
  const used: string[] = [];
  for (const sheet of chooseSheets(sheets, onlySheet)) {
    const layout = Layout.find(sheet);
    if (layout) {
      await readSheet(sheet, layout, file);
      used.push(sheet.name);
    } else if (sheet.rows.length > 0) {
      file.notes.push(`Sheet ${quote(sheet.name)} has no headers and was left out.`);
    }
  }
  if (used.length === 0) throw new TableError(NO_HEADER);
  if (used.length > 1) file.notes.push(`Sheets that were read: ${nameSome(used)}.`);
  for (const field of ROUNDABLE_FIELDS) judgeSuspects(field, file);
  return file;
}

function chooseSheets(sheets: Sheet[], onlySheet: string): Sheet[] {
  const chosen = sheets.filter(({ name }) => onlySheet === "" || name === onlySheet);
  if (chosen.length > 0 || onlySheet === "") return chosen;
  const names = sheets.map(({ name }) => name).filter((name) => name !== "");
  throw new TableError(`there is no sheet ${quote(onlySheet)}; the file has ${nameSome(names) || "none"}`);
}

async function readSheet(sheet: Sheet, layout: Layout, file: VehicleFile): Promise<void> {
  const { columns, header, unusedHeaders } = layout;
  const ofSheet = sheet.name && ` of sheet ${quote(sheet.name)}`;
  if (!columns.has("vin") && !columns.has("vbn")) {
    throw new TableError(`the header in row ${header.number}${ofSheet} has no VIN column`);
  }
  if (unusedHeaders.length > 0)
    file.notes.push(`Columns${ofSheet} that were left out: ${nameSome(unusedHeaders)}.`);
  for await (const rows of inSlices(sheet.rows)) {
    for (const row of rows) {
      if (!layout.holdsVehicle(row)) continue;
      const place = `row ${row.number}${ofSheet}`;
      readRow(row, { change: {}, place, layout, row: row.number, suspects: [] }, file);
    }
  }
}

function readRow({ cells }: Row, entry: FileEntry, { entries, problems }: VehicleFile): void {
  const { columns, header, sheetName } = entry.layout;
  const problemsBefore = problems.count;
  // In CSV, a delimiter inside a value moves the cells after it into the wrong columns.
  if (sheetName === "" && cells.slice(header.cells.length).some((cell) => textOf(cell) !== "")) {
    problems.add(
      entry,
      undefined,
      "EXTRA_CELLS",
      "it has more cells than the header; put a value with a delimiter in quotes",
    );
    return;
  }
  for (const [field, parts] of columns) {
    const reading = readCell(field, joinCells(parts.map((column) => cells[column])));
    if ("problem" in reading) {
      problems.add(entry, field, reading.kind, reading.problem);
    } else {
      entry.change[field] = reading.value;
      if (!reading.isMarkedAsText && looksRounded(reading.value)) entry.suspects.push(field);
    }
  }
  if (problems.count === problemsBefore) entries.push(entry);
}

function joinCells(cells: (Cell | undefined)[]): Cell | undefined {
  return cells.length === 1 ? cells[0] : cells.map(textOf).join(" ");
}

function judgeSuspects(field: Field, { entries, problems, notes }: VehicleFile): void {
  const suspects = entries.filter((entry) => entry.suspects.includes(field));
  if (suspects.length === 0) return;
  const column = entries.map(({ change }) => change[field] ?? "").filter((value) => value !== "");
  const isCoincidence = coincidenceTest(column, suspects.length);
  const trusted: string[] = [];
  for (const entry of suspects) {
    const value = entry.change[field] ?? "";
    const advice = `${RETYPE_IT}, or write it as '${value} if the zeros are true`;
    if (isCoincidence(value)) trusted.push(value);
    else
      problems.add(
        entry,
        field,
        "ROUNDED",
        `${quote(value)} ends in zeros, as if rounded by a spreadsheet; ${advice}`,
      );
  }
  if (trusted.length > 0) {
    notes.push(
      `The rest of their column is not rounded, so these were taken with their zeros: ${nameSome(trusted)}.`,
    );
  }
}

function nameSome(names: string[]): string {
  const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : "";
  return names.slice(0, MAX_NAMED).map(quote).join(", ") + more;
}

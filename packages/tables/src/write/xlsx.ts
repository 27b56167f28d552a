import { Readable } from "node:stream";
import { ZipFile } from "yazl";
import { columnName } from "../column-name.ts";
import type { OutputCell, Table } from "./table.ts";

export const XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

const SCHEMAS = "http://schemas.openxmlformats.org";
const MAIN = `${SCHEMAS}/spreadsheetml/2006/main`;
const RELATION = `${SCHEMAS}/officeDocument/2006/relationships`;
const PART_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml";
const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const MAX_ROWS = 1_048_576;

/** Places in cellXfs. Number format 49 is Text, which keeps a cell as it is typed when someone edits it. */
const Style = { number: 0, text: 1, header: 2 } as const;
const STYLES = `<styleSheet xmlns="${MAIN}">
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border/></borders>
<cellStyleXfs count="1"><xf/></cellStyleXfs>
<cellXfs count="3"><xf/><xf numFmtId="49" applyNumberFormat="1"/><xf fontId="1" applyFont="1"/></cellXfs>
</styleSheet>`;

const CONTENT_TYPES = `<Types xmlns="${SCHEMAS}/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Override PartName="/xl/workbook.xml" ContentType="${PART_TYPE}.sheet.main+xml"/>
<Override PartName="/xl/styles.xml" ContentType="${PART_TYPE}.styles+xml"/>
<Override PartName="/xl/worksheets/sheet1.xml" ContentType="${PART_TYPE}.worksheet+xml"/>
</Types>`;

/** What XML cannot hold, and the underscore that would start one of ECMA-376's own escapes. */
const NOT_IN_XML = /(?![\t\n])[\p{Cc}\p{Cs}\ufffe\uffff]|_(?=x[\da-f]{4}_)/giu;

/** A workbook of one sheet, streamed in constant memory. It has no formulas: every string is a text cell. */
export async function* writeXlsx(table: Table): AsyncGenerator<Buffer> {
  const zip = new ZipFile();
  const output = zip.outputStream as Readable;
  const sheet = Readable.from(sheetXml(table), { objectMode: false });
  sheet.on("error", (error) => output.destroy(error));
  for (const [path, xml] of fixedParts(table.name)) zip.addBuffer(Buffer.from(DECLARATION + xml), path);
  zip.addReadStream(sheet, "xl/worksheets/sheet1.xml");
  zip.end();
  try {
    yield* output;
  } finally {
    sheet.destroy();
  }
}

function fixedParts(sheetName: string): [path: string, xml: string][] {
  const sheet = `<sheet name="${escapeXml(sheetName)}" sheetId="1" r:id="worksheet"/>`;
  return [
    ["[Content_Types].xml", CONTENT_TYPES],
    ["_rels/.rels", relationships({ officeDocument: "xl/workbook.xml" })],
    [
      "xl/workbook.xml",
      `<workbook xmlns="${MAIN}" xmlns:r="${RELATION}"><sheets>${sheet}</sheets></workbook>`,
    ],
    [
      "xl/_rels/workbook.xml.rels",
      relationships({ worksheet: "worksheets/sheet1.xml", styles: "styles.xml" }),
    ],
    ["xl/styles.xml", STYLES],
  ];
}

function relationships(targets: Record<string, string>): string {
  const lines = Object.entries(targets).map(
    ([type, target]) => `<Relationship Id="${type}" Type="${RELATION}/${type}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${lines.join("")}</Relationships>`;
}

async function* sheetXml({ columns, pages }: Table): AsyncGenerator<string> {
  const widths = columns.map(
    ({ width }, index) =>
      `<col min="${index + 1}" max="${index + 1}" width="${width}" customWidth="1" style="${Style.text}"/>`,
  );
  const frozenHeader = '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>';
  const titles = columns.map(({ title }) => title);
  yield `${DECLARATION}<worksheet xmlns="${MAIN}">
<sheetViews><sheetView workbookViewId="0">${frozenHeader}</sheetView></sheetViews>
<cols>${widths.join("")}</cols><sheetData>${rowXml(titles, 1, Style.header)}`;
  let number = 1;
  for await (const rows of pages) {
    if (number + rows.length > MAX_ROWS) throw new RangeError(`a sheet holds at most ${MAX_ROWS} rows`);
    if (rows.length > 0) yield rows.map((cells) => rowXml(cells, ++number, Style.text)).join("");
  }
  yield "</sheetData></worksheet>";
}

function rowXml(cells: OutputCell[], number: number, textStyle: number): string {
  const written = cells.map((cell, column) => {
    if (cell === undefined || cell === "") return "";
    const opening = `<c r="${columnName(column)}${number}"`;
    if (typeof cell === "number") return `${opening} s="${Style.number}"><v>${cell}</v></c>`;
    return `${opening} s="${textStyle}" t="inlineStr"><is><t xml:space="preserve">${escapeXml(cell)}</t></is></c>`;
  });
  return `<row r="${number}">${written.join("")}</row>`;
}

function escapeXml(text: string): string {
  return text
    .replace(NOT_IN_XML, (character) => `_x${character.charCodeAt(0).toString(16).padStart(4, "0")}_`)
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

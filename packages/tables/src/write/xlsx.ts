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
/** All that Excel takes, less the titles. */
const SHEET_ROWS = 1_048_575;
const DAY_SECONDS = 86_400;
/** Excel's number for 1 January 1970. */
const UNIX_EPOCH_SERIAL = 25_569;

/** Places in cellXfs. Number format 49 is Text, which keeps a cell as it is typed when someone edits it. */
const Style = { number: 0, text: 1, header: 2, time: 3 } as const;
const STYLES = `<styleSheet xmlns="${MAIN}">
<numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd\\ hh:mm:ss"/></numFmts>
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border/></borders>
<cellStyleXfs count="1"><xf/></cellStyleXfs>
<cellXfs count="4"><xf/><xf numFmtId="49" applyNumberFormat="1"/><xf fontId="1" applyFont="1"/>
<xf numFmtId="164" applyNumberFormat="1"/></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>`;

/** What XML cannot hold, and the underscore that would start one of ECMA-376's own escapes. */
const NOT_IN_XML = /(?![\t\n])[\p{Cc}\p{Cs}\ufffe\uffff]|_(?=x[\da-f]{4}_)/giu;

/**
 * A workbook, streamed in constant memory. It has no formulas: every string is a text cell. Rows that one sheet
 * cannot hold go on in another.
 */
export async function* writeXlsx(table: Table, sheetRows = SHEET_ROWS): AsyncGenerator<Buffer> {
  const zip = new ZipFile();
  const output = zip.outputStream as Readable;
  const batches = batchesOf(table, sheetRows);
  let batch = await batches.next();
  const sheets: Readable[] = [];

  async function* sheetXml(): AsyncGenerator<string> {
    yield sheetStart(table);
    for (; !batch.done && batch.value.sheet === sheets.length; batch = await batches.next())
      yield batch.value.xml;
    yield "</sheetData></worksheet>";
    if (batch.done) finish(zip, table.name, sheets.length);
    else addSheet();
  }

  function addSheet(): void {
    const sheet = Readable.from(sheetXml(), { objectMode: false });
    sheet.on("error", (error) => output.destroy(error));
    zip.addReadStream(sheet, `xl/${sheetPath(sheets.push(sheet))}`);
  }

  addPart(zip, "_rels/.rels", relationships([["workbook", "officeDocument", "xl/workbook.xml"]]));
  addSheet();
  try {
    yield* output;
  } finally {
    sheets.at(-1)?.destroy();
    await batches.return(undefined);
  }
}

/** Sheets are numbered from 1. */
async function* batchesOf(
  { pages }: Table,
  sheetRows: number,
): AsyncGenerator<{ sheet: number; xml: string }> {
  let count = 0;
  for await (const page of pages) {
    for (let rest = page; rest.length > 0; ) {
      const above = count % sheetRows;
      const rows = rest
        .slice(0, sheetRows - above)
        .map((cells, index) => rowXml(cells, above + index + 2, Style.text));
      yield { sheet: Math.floor(count / sheetRows) + 1, xml: rows.join("") };
      count += rows.length;
      rest = rest.slice(rows.length);
    }
  }
}

function sheetPath(number: number): string {
  return `worksheets/sheet${number}.xml`;
}

function addPart(zip: ZipFile, path: string, xml: string): void {
  zip.addBuffer(Buffer.from(DECLARATION + xml), path);
}

/** The parts that list the sheets come last, when their number is known. */
function finish(zip: ZipFile, name: string, sheetCount: number): void {
  const numbers = Array.from({ length: sheetCount }, (_, index) => index + 1);
  const tabs = numbers.map((number) => {
    const title = escapeXml(number === 1 ? name : `${name} ${number}`);
    return `<sheet name="${title}" sheetId="${number}" r:id="sheet${number}"/>`;
  });
  const links = numbers.map((number): Link => [`sheet${number}`, "worksheet", sheetPath(number)]);
  addPart(
    zip,
    "xl/workbook.xml",
    `<workbook xmlns="${MAIN}" xmlns:r="${RELATION}"><sheets>${tabs.join("")}</sheets></workbook>`,
  );
  addPart(zip, "xl/_rels/workbook.xml.rels", relationships([...links, ["styles", "styles", "styles.xml"]]));
  addPart(zip, "xl/styles.xml", STYLES);
  addPart(zip, "[Content_Types].xml", contentTypes(numbers.map(sheetPath)));
  zip.end();
}

function contentTypes(sheetPaths: string[]): string {
  const sheets = sheetPaths.map(
    (path) => `<Override PartName="/xl/${path}" ContentType="${PART_TYPE}.worksheet+xml"/>`,
  );
  return `<Types xmlns="${SCHEMAS}/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Override PartName="/xl/workbook.xml" ContentType="${PART_TYPE}.sheet.main+xml"/>
<Override PartName="/xl/styles.xml" ContentType="${PART_TYPE}.styles+xml"/>
${sheets.join("")}</Types>`;
}

type Link = [id: string, type: string, target: string];

function relationships(links: Link[]): string {
  const lines = links.map(
    ([id, type, target]) => `<Relationship Id="${id}" Type="${RELATION}/${type}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${lines.join("")}</Relationships>`;
}

function sheetStart({ columns }: Table): string {
  const widths = columns.map(
    ({ width }, index) =>
      `<col min="${index + 1}" max="${index + 1}" width="${width}" customWidth="1" style="${Style.text}"/>`,
  );
  const frozenHeader = '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>';
  const titles = columns.map(({ title }) => title);
  return `${DECLARATION}<worksheet xmlns="${MAIN}">
<sheetViews><sheetView workbookViewId="0">${frozenHeader}</sheetView></sheetViews>
<cols>${widths.join("")}</cols><sheetData>${rowXml(titles, 1, Style.header)}`;
}

function rowXml(cells: OutputCell[], number: number, textStyle: number): string {
  const written = cells.map((cell, column) => {
    if (cell === undefined || cell === "") return "";
    const opening = `<c r="${columnName(column)}${number}"`;
    if (typeof cell === "number") return `${opening} s="${Style.number}"><v>${cell}</v></c>`;
    if (cell instanceof Date) {
      return `${opening} s="${Style.time}"><v>${serialOf(cell)}</v></c>`;
    }
    return `${opening} s="${textStyle}" t="inlineStr"><is><t xml:space="preserve">${escapeXml(cell)}</t></is></c>`;
  });
  return `<row r="${number}">${written.join("")}</row>`;
}

/** A hair past the second, since some readers round the fraction of a day down. */
function serialOf(time: Date): number {
  return (Math.floor(time.getTime() / 1000) + 0.0001) / DAY_SECONDS + UNIX_EPOCH_SERIAL;
}

function escapeXml(text: string): string {
  return text
    .replace(NOT_IN_XML, (character) => `_x${character.charCodeAt(0).toString(16).padStart(4, "0")}_`)
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

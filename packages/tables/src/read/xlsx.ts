import { posix } from "node:path";
import { Archive, type Attributes, localName } from "./archive.ts";
import { CellText } from "./cell-text.ts";
import { type Allowance, type Sheet, TableError } from "./sheet.ts";
import { WorksheetReader } from "./worksheet.ts";

const WORKBOOK = "xl/workbook.xml";
const RELATIONSHIPS = "xl/_rels/workbook.xml.rels";
const MAX_LISTED = 5000;

/** The sheets that are not hidden. */
export async function readXlsx(bytes: Buffer, allowance: Allowance): Promise<Sheet[]> {
  try {
    return await readSheets(await Archive.open(bytes), allowance);
  } catch (error) {
    if (error instanceof TableError || !(error instanceof Error)) throw error;
    throw new TableError(`the workbook is damaged: ${error.message}`, { cause: error });
  }
}

async function readSheets(archive: Archive, allowance: Allowance): Promise<Sheet[]> {
  if (!archive.has(WORKBOOK)) {
    throw new TableError("the file is a zip archive but not XLSX; save the table as XLSX or CSV");
  }
  const parts = await listTags(archive, RELATIONSHIPS, "Relationship");
  const stringsPart = parts.find(({ Type }) => Type?.endsWith("/sharedStrings"));
  const strings = stringsPart ? await readSharedStrings(archive, pathOf(stringsPart), allowance) : [];

  const sheets: Sheet[] = [];
  for (const sheet of await listTags(archive, WORKBOOK, "sheet")) {
    if (sheet.state?.toLowerCase().endsWith("hidden")) continue;
    const [, partId] = Object.entries(sheet).find(([name]) => localName(name) === "id") ?? [];
    const reader = new WorksheetReader(strings, allowance);
    await archive.readXml(pathOf(parts.find(({ Id }) => Id === partId)), reader);
    sheets.push({ name: sheet.name ?? "", rows: [...reader.rows.values()] });
  }
  return sheets;
}

function pathOf(relationship: Attributes | undefined): string {
  return posix.resolve("/xl", relationship?.Target ?? "a sheet").slice(1);
}

async function listTags(archive: Archive, path: string, wanted: string): Promise<Attributes[]> {
  const found: Attributes[] = [];
  await archive.readXml(path, {
    open(tag, attributes) {
      if (tag === wanted && found.push(attributes) > MAX_LISTED) throw new Error(`${path} is too long`);
    },
  });
  return found;
}

async function readSharedStrings(archive: Archive, path: string, allowance: Allowance): Promise<string[]> {
  const strings: string[] = [];
  const text = new CellText();
  await archive.readXml(path, {
    open: (tag) => text.open(tag),
    text: (part) => text.add(part),
    close(tag) {
      text.close(tag);
      if (tag !== "si") return;
      allowance.spendCells(1);
      strings.push(text.take());
    },
  });
  return strings;
}

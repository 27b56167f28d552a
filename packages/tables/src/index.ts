export { columnName } from "./column-name.ts";
export { readSheets } from "./read/read-sheets.ts";
export { type Cell, type Row, type Sheet, TableError } from "./read/sheet.ts";
export { CSV_TYPE, writeCsv } from "./write/csv.ts";
export type { OutputCell, Table } from "./write/table.ts";
export { writeXlsx, XLSX_TYPE } from "./write/xlsx.ts";

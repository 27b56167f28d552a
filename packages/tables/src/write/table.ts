/** A string always stays text. A time is shown in UTC, to the second. Undefined is an empty cell. */
export type OutputCell = string | number | Date | undefined;

export interface Table {
  /** For a workbook's tab: up to 25 characters, without []:*?/\ */
  name: string;
  /** `width` is in characters. */
  columns: readonly { title: string; width: number }[];
  /** Rows are asked for only as fast as the file is read. */
  pages: AsyncIterable<OutputCell[][]>;
}

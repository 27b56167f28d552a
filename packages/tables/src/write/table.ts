/** A string always stays text. Undefined is an empty cell. */
export type OutputCell = string | number | undefined;

export interface Table {
  /** For a workbook's tab: up to 31 characters, without []:*?/\ */
  name: string;
  /** `width` is in characters. */
  columns: readonly { title: string; width: number }[];
  /** Rows are asked for only as fast as the file is read. */
  pages: AsyncIterable<OutputCell[][]>;
}

import type { MessageCodec } from "@apnk/contracts";
import { encodePublicJson } from "@apnk/contracts/json";
import { printLines } from "./print.ts";
import { type Column, Table } from "./table.ts";

export interface Listing<Page, Row> {
  pages: AsyncIterable<Page>;
  rowsOf(page: Page): Row[];
  type: MessageCodec<Row>;
  columns: readonly Column<Row>[];
  json: boolean | undefined;
}

/** One line, in the form that REST gives. */
export function jsonLine<Message>(type: MessageCodec<Message>, message: Message): string {
  return encodePublicJson(type, message).toString();
}

/** Prints each page as it arrives, as a table or a line of JSON for each row. Gives the number of rows. */
export async function printListing<Page, Row>(listing: Listing<Page, Row>): Promise<number> {
  const { pages, rowsOf, type, columns, json } = listing;
  const table = new Table(columns);
  let count = 0;
  for await (const page of pages) {
    const rows = rowsOf(page);
    await printLines(json ? rows.map((row) => jsonLine(type, row)) : table.lines(rows));
    count += rows.length;
  }
  return count;
}

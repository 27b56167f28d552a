import type { JSX } from "preact";
import { type Inputs, useState } from "preact/hooks";
import { useWords } from "../words/words.ts";
import { Table, type TableProps } from "./layout.tsx";
import { Loaded } from "./states.tsx";
import { type Query, useQuery } from "./use-query.ts";

const PAGE_SIZE = 50;

interface Page {
  nextPageToken: string;
}

export interface Pages<Reply> extends Query<Reply> {
  /** The tokens of the pages that led to this one. */
  trail: string[];
  setTrail(trail: string[]): void;
}

/** A query for one page of a list at a time. New inputs start again from the first page. */
export function usePages<Reply extends Page>(
  load: (page: { pageSize: number; pageToken: string }, signal: AbortSignal) => Promise<Reply>,
  inputs: Inputs,
  refreshMs?: number,
): Pages<Reply> {
  const [walk, setWalk] = useState({ inputs, trail: [] as string[] });
  const trail = walk.inputs.every((input, index) => input === inputs[index]) ? walk.trail : [];
  const pageToken = trail.at(-1) ?? "";
  const query = useQuery(
    (signal) => load({ pageSize: PAGE_SIZE, pageToken }, signal),
    [...inputs, pageToken],
    refreshMs,
  );
  return { ...query, trail, setTrail: (next) => setWalk({ inputs, trail: next }) };
}

interface PagedTableProps<Reply, Row> extends Omit<TableProps<Row>, "rows"> {
  pages: Pages<Reply>;
  rowsOf(reply: Reply): Row[];
}

export function PagedTable<Reply extends Page, Row>({
  pages,
  rowsOf,
  ...table
}: PagedTableProps<Reply, Row>): JSX.Element {
  const { t } = useWords();
  const { trail, setTrail, data } = pages;
  const next = data?.nextPageToken;
  return (
    <>
      <Loaded query={pages}>{(reply) => <Table rows={rowsOf(reply)} {...table} />}</Loaded>
      {(trail.length > 0 || next) && (
        <footer class="row end">
          <span class="muted">{t("page", { number: trail.length + 1 })}</span>
          <button
            type="button"
            aria-disabled={trail.length === 0}
            onClick={() => setTrail(trail.slice(0, -1))}
          >
            {t("page.previous")}
          </button>
          <button type="button" aria-disabled={!next} onClick={() => next && setTrail([...trail, next])}>
            {t("page.next")}
          </button>
        </footer>
      )}
    </>
  );
}

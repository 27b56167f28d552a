import { type ComponentChildren, Fragment, type JSX } from "preact";

interface CardProps {
  title: string;
  /** Shown beside the title. */
  tools?: ComponentChildren;
  children: ComponentChildren;
}

export function Card({ title, tools, children }: CardProps): JSX.Element {
  return (
    <section class="card" aria-label={title}>
      <header>
        <h2 class="grow">{title}</h2>
        {tools}
      </header>
      {children}
    </section>
  );
}

export type Fact = [name: string, value: ComponentChildren];

/** Facts without a value are left out. */
export function Facts({ facts }: { facts: Fact[] }): JSX.Element {
  const known = facts.filter(([, value]) => value !== undefined && value !== "" && value !== false);
  return (
    <dl class="facts">
      {known.map(([name, value]) => (
        <Fragment key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </Fragment>
      ))}
    </dl>
  );
}

export type Column<Row> = [
  title: string,
  cell: (row: Row) => ComponentChildren,
  kind?: "number" | "wrap" | "actions",
];

export interface TableProps<Row> {
  rows: Row[];
  keyOf(row: Row): string | number;
  columns: (Column<Row> | false)[];
  /** Shown in place of a table without rows. */
  empty?: JSX.Element;
}

export function Table<Row>({ rows, keyOf, columns, empty }: TableProps<Row>): JSX.Element | null {
  if (rows.length === 0) return empty ?? null;
  const shown = columns.filter((column) => column !== false);
  return (
    <table>
      <thead>
        <tr>
          {shown.map(([title, , kind]) => (
            <th key={title} class={kind}>
              {kind === "actions" ? <span class="unseen">{title}</span> : title}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={keyOf(row)}>
            {shown.map(([title, cell, kind]) => (
              <td key={title} class={kind}>
                {cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** The parts that there are, with dots between them. */
export function dotted(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(" · ");
}

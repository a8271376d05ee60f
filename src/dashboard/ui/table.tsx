import type { ComponentChildren, VNode } from "preact";

export interface Column<Row> {
  title: string;
  cell(row: Row): ComponentChildren;
  numeric?: boolean;
  /** Wraps to fit, where the table would otherwise scroll. */
  wraps?: boolean;
}

export interface TableProps<Row> {
  label: string;
  /** `false` leaves a column out. */
  columns: (Column<NoInfer<Row>> | false)[];
  rows: readonly Row[];
  /** Scrolls rather than grows. */
  compact?: boolean;
}

export function Table<Row>({ label, columns, rows, compact }: TableProps<Row>): VNode {
  const shown = columns.filter((column) => column !== false);
  const align = ({ numeric }: Column<Row>): string | undefined => (numeric ? "numeric" : undefined);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard has to be able to scroll it
    <section class={compact ? "table compact" : "table"} aria-label={`${label}, table`} tabIndex={0}>
      <table aria-label={label}>
        <thead>
          <tr>
            {shown.map((column, position) => (
              <th key={position} scope="col" class={align(column)}>
                <span class={column.wraps ? "cell wraps" : "cell"}>{column.title}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={index}>
              {shown.map((column, position) => (
                <td key={position} class={align(column)}>
                  <div class={column.wraps ? "cell wraps" : "cell"}>{column.cell(row)}</div>
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}

/** For a table that is in words already. Each row's first cell names it. */
export function TextTable(props: { label: string; header: string[]; rows: string[][] }): VNode {
  const { label, header, rows } = props;
  const columns = header.map((title, at) => ({
    title,
    numeric: at > 0,
    wraps: at > 0,
    cell: (cells: string[]) => cells[at],
  }));
  return <Table {...{ label, rows, columns }} />;
}

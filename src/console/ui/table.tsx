import type { ComponentChildren, VNode } from "preact";

export interface Column<T> {
  title: string;
  cell(row: T): ComponentChildren;
  numeric?: boolean;
  /** Left out on a narrow screen. */
  minor?: boolean;
}

export function Table<T>({ label, columns, rows }: { label: string; columns: Column<T>[]; rows: T[] }): VNode {
  const classOf = ({ numeric, minor }: Column<T>): string =>
    [numeric && "numeric", minor && "minor"].filter(Boolean).join(" ");
  return (
    <table aria-label={label}>
      <thead>
        <tr>
          {columns.map((column) => (
            <th key={column.title} scope="col" class={classOf(column)}>
              {column.title}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, index) => (
          <tr key={index}>
            {columns.map((column) => (
              <td key={column.title} class={classOf(column)}>
                {column.cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

import { stringify } from "csv-stringify/sync";
import type { Json } from "../model/json.ts";
import { printable } from "../ops/printable.ts";
import type { Invocation } from "./command.ts";

/** Headings, each with the way to its cell. */
export type Columns<T> = Record<string, (item: T) => Json | undefined>;

/** A longer cell is printed whole, but does not widen the other rows. */
const WIDEST_COLUMN = 160;

/** Prints a table, or CSV if the call asks for it. Batches go out as the reader takes them. */
export async function printTable<T>(
  { args, screen, interrupted }: Invocation,
  columns: Columns<T>,
  first: readonly T[],
  rest: AsyncIterable<readonly T[]> | readonly T[][] = [],
): Promise<void> {
  const headings = Object.keys(columns);
  const rowsOf = (items: readonly T[]): string[][] =>
    items.map((item) => Object.values(columns).map((cell) => cellText(cell(item))));
  const rows = rowsOf(first);
  const widths = headings.map((heading, column) => {
    const widest = rows.reduce((most, row) => Math.max(most, Bun.stringWidth(row[column] ?? "")), heading.length);
    return Math.min(widest, WIDEST_COLUMN);
  });
  const tableLine = (row: string[]): string => row.map((cell, column) => pad(cell, widths[column] ?? 0)).join(" │ ");
  const rule = args.has("--csv") ? [] : [widths.map((width) => "─".repeat(width)).join("─┼─")];
  const line = args.has("--csv") ? csvLine : (row: string[]): string => tableLine(row).trimEnd();

  screen.print([line(headings), ...rule, ...rows.map(line)]);
  for await (const items of rest) {
    await screen.drained();
    if (interrupted.aborted) return;
    screen.print(rowsOf(items).map(line));
  }
}

/** Cuts or pads to a width in terminal cells. */
export function fit(value: Json | undefined, width: number): string {
  let text = "";
  for (const character of cellText(value).slice(0, width * 4)) {
    if (Bun.stringWidth(text + character) > width) break;
    text += character;
  }
  return pad(text, width);
}

/** As Java prints a date: `Sun Feb 01 09:30:00 UTC 2026`. */
export function javaDate(iso: string | null | undefined): string {
  const [weekday, day, month, year, time] = new Date(iso ?? Number.NaN).toUTCString().split(/,? /);
  return time ? `${weekday} ${month} ${day} ${time} UTC ${year}` : (iso ?? "");
}

function cellText(value: Json | undefined): string {
  if (Array.isArray(value)) return value.map(cellText).join(",");
  return printable(typeof value === "object" && value !== null ? JSON.stringify(value) : String(value ?? ""));
}

function pad(text: string, width: number): string {
  return text + " ".repeat(Math.max(0, width - Bun.stringWidth(text)));
}

function csvLine(row: string[]): string {
  return stringify([row.map(disarm)], { eof: false });
}

/** An apostrophe keeps a spreadsheet from running text as a formula, also where it splits cells at semicolons. */
function disarm(cell: string): string {
  return /^-?\d+(\.\d+)?$/.test(cell) ? cell : cell.replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
}

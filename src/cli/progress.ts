import { printable } from "../ops/printable.ts";

export interface ProgressOutput {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

/** With `using`, an error that ends the work is printed on a clean line. */
export interface ProgressBar extends Disposable {
  /** `fraction` runs from 0 to 1, and is undefined while the total is unknown. Cheap enough to call for every row. */
  update(fraction: number | undefined, detail?: string): void;
  /** Prints a line that stays, above the bar. */
  note(text: string): void;
  /** Takes the bar away. */
  end(): void;
}

const BAR_CELLS = 24;
const REDRAW_MS = 100;
const LINE_INTERVAL_MS = 5000;
const ERASE_LINE = "\r\x1b[2K";

/** A bar that is redrawn in place on a terminal. Anywhere else it is a plain line every few seconds. */
export function startProgress(
  title: string,
  output: ProgressOutput = process.stderr,
  now: () => number = (): number => performance.now(),
): ProgressBar {
  const startedAt = now();
  let shownAt = output.isTTY ? Number.NEGATIVE_INFINITY : startedAt;
  let bar = "";

  function update(fraction: number | undefined, detail = ""): void {
    const time = now();
    if (time - shownAt < (output.isTTY ? REDRAW_MS : LINE_INTERVAL_MS)) return;
    shownAt = time;
    const done = fraction === undefined || Number.isNaN(fraction) ? undefined : Math.min(1, Math.max(0, fraction));
    const figures = done === undefined ? [] : [`${Math.floor(done * 100)}%`, timeLeft(done, time - startedAt)];
    const gauge = output.isTTY && done !== undefined ? gaugeOf(done) : "";
    const line = printable([title, gauge, ...figures, detail].filter(Boolean).join("  "));
    if (output.isTTY) bar = fit(line, (output.columns || 80) - 1);
    output.write(output.isTTY ? ERASE_LINE + bar : `${line}\n`);
  }

  function note(text: string): void {
    output.write(`${bar && ERASE_LINE}${printable(text)}\n${bar}`);
  }

  function end(): void {
    if (bar) output.write(ERASE_LINE);
    bar = "";
  }

  return { update, note, end, [Symbol.dispose]: end };
}

function gaugeOf(done: number): string {
  return "█".repeat(Math.floor(done * BAR_CELLS)).padEnd(BAR_CELLS, "░");
}

/** Empty until there is enough to judge by. */
function timeLeft(done: number, elapsedMs: number): string {
  if (elapsedMs < 2000 || done < 0.01 || done === 1) return "";
  const seconds = Math.ceil((elapsedMs * (1 - done)) / done / 1000);
  return seconds < 120 ? `${seconds} s left` : `${Math.round(seconds / 60)} min left`;
}

/** A line that wraps cannot be redrawn. */
function fit(line: string, columns: number): string {
  const characters = [...line].slice(0, columns);
  while (Bun.stringWidth(characters.join("")) > columns) characters.pop();
  return characters.join("");
}

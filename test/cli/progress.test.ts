import { expect, test } from "bun:test";
import { startProgress } from "../../src/cli/progress.ts";

function screen(isTTY: boolean, columns = 80) {
  const state = { time: 0, written: [] as string[] };
  const output = { isTTY, columns, write: (text: string) => state.written.push(text) };
  return { state, progress: startProgress("Importing", output, () => state.time) };
}

const ERASE = "\r\x1b[2K";

test("on a terminal the bar is redrawn in place, notes stay above it, and it is gone at the end", () => {
  const { state, progress } = screen(true);
  state.time = 4000;
  progress.update(0.25, "5 rows");
  progress.update(0.26, "too soon");
  progress.note("line 3 is bad");
  progress.end();
  const bar = `Importing  ${"█".repeat(6)}${"░".repeat(18)}  25%  12 s left  5 rows`;
  expect(state.written).toEqual([ERASE + bar, `${ERASE}line 3 is bad\n${bar}`, ERASE]);
});

test("elsewhere it is a plain line every few seconds", () => {
  const { state, progress } = screen(false);
  for (; state.time <= 10_000; state.time += 100) progress.update(state.time / 10_000);
  progress.end();
  expect(state.written).toEqual(["Importing  50%  5 s left\n", "Importing  100%\n"]);
});

test("text cannot drive the terminal or wrap the line", () => {
  const { state, progress } = screen(true, 30);
  progress.note("a\nb");
  progress.update(undefined, `\x1b[31m${"東".repeat(40)}`);
  expect(state.written).toEqual(["a\\u000ab\n", `${ERASE}Importing  \\u001b[31m東東東東`]);
});

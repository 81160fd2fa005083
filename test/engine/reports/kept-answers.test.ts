import { expect, test } from "bun:test";
import { KeptAnswers } from "../../../src/engine/reports/kept-answers.ts";

function setUp(costMs: number) {
  const state = { now: 0, runs: 0, fails: false };
  const answers = new KeptAnswers<number>(() => state.now);
  async function workOut() {
    state.now += costMs;
    if (state.fails) throw new Error("the store is down");
    return ++state.runs;
  }
  return { state, ask: () => answers.get("question", workOut) };
}

test("a quick answer is shared by those who ask together, and is not kept", async () => {
  const { ask } = setUp(10);
  expect(await Promise.all([ask(), ask()])).toEqual([1, 1]);
  expect(await ask()).toBe(2);
});

test("a slow answer is kept, and then given once more while the next is worked out", async () => {
  const { state, ask } = setUp(2000);
  expect([await ask(), await ask()]).toEqual([1, 1]);
  state.now += 61_000;
  expect([await ask(), await ask(), state.runs]).toEqual([1, 2, 2]);
  state.now += 301_000;
  expect(await ask()).toBe(3);
});

test("a failure is not kept", async () => {
  const { state, ask } = setUp(2000);
  state.fails = true;
  await expect(ask()).rejects.toThrow("the store is down");
  state.fails = false;
  expect(await ask()).toBe(1);
});

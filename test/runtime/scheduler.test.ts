import { expect, test } from "bun:test";
import { periodically, Scheduler } from "../../src/runtime/scheduler.ts";
import { until } from "../support/until.ts";

test("a job waits for the start, goes on after failures, and reports each new reason once", async () => {
  const scheduler = new Scheduler();
  const outcomes = ["down", "down", "full", undefined, "full"];
  const reported: string[] = [];
  let runs = 0;
  const task = async () => {
    const failure = outcomes[runs++];
    if (failure) throw new Error(failure);
  };
  scheduler.add(periodically(0, task, (reason) => reported.push(reason)));
  await Bun.sleep(40);
  expect(runs).toBe(0);
  scheduler.start();
  await until(() => runs > outcomes.length);
  await scheduler.stop();
  expect(reported).toEqual(["down", "full", "full"]);
});

test("runs never overlap, and stopping waits for the one under way", async () => {
  const scheduler = new Scheduler();
  const steps: string[] = [];
  const task = async (signal: AbortSignal) => {
    steps.push("start");
    await Bun.sleep(5);
    steps.push(signal.aborted ? "aborted" : "end");
  };
  const job = scheduler.add(periodically(60_000, task, () => {}));
  await Promise.all([job.runNow(), job.runNow()]);
  void job.runNow();
  await Promise.resolve();
  await scheduler.stop();
  await job.runNow();
  expect(steps).toEqual(["start", "end", "start", "end", "start", "aborted"]);
});

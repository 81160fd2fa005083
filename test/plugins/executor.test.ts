import { afterAll, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import type { ActionContext } from "../../src/actions/action-context.ts";
import { NO_CHANGE, PROFILE_CHANGED } from "../../src/actions/action-context.ts";
import { ActionParameters } from "../../src/actions/parameters.ts";
import { newProfile } from "../../src/model/items.ts";
import type { JsonObject } from "../../src/model/json.ts";
import { ActionHost } from "../../src/plugins/action-host.ts";
import { Breaker } from "../../src/plugins/breaker.ts";
import { pluginExecutor } from "../../src/plugins/executor.ts";
import { testLog } from "../support/log.ts";
import { scratchHome } from "../support/settings.ts";

const ACTION = `export default {
  async run({ parameters: { does }, profile, raise }: any) {
    if (does === "nothing") return;
    profile.properties.touched = true;
    profile.itemId = "someone else";
    if (does === "throw") throw new Error("out of stock");
    if (does === "loop") for (;;);
    if (does === "spin") for (;;) await null;
    if (does === "hang") await new Promise(() => {});
    if (does === "exit") process.exit(1);
    if (does === "spoil") profile.systemProperties = 5;
    if (does === "swell") profile.properties.text = "x".repeat(2_000_000);
    if (does === "nest") for (let n = 0; n < 2_000; n++) profile.properties = { inner: profile.properties };
    if (does === "raise") raise("rewarded", { points: 5 });
    return "a note";
  },
  afterCommit({ result, profile, log }: any) {
    log(JSON.stringify([result, profile.itemId, profile.properties]));
  },
};`;

const limits = { run: 200, afterCommit: 1_000, memoryMegabytes: 256 };
const log = testLog();
const fileWith = (code: string) => join(scratchHome({ "action.ts": code }), "action.ts");
let now = 0;
let host: ActionHost;

beforeAll(async () => {
  host = await ActionHost.open(fileWith(ACTION), limits, log);
});
afterAll(() => host.close());

/** One rule's use of the action. Each call of the result is one event. */
function ruleThat(does: string) {
  const step = pluginExecutor(host, () => now)(new ActionParameters({ does }, "actions[0]", () => () => null));
  return async () => {
    const seen = { profile: newProfile("ann"), effects: [] as (() => unknown)[], raised: [] as JsonObject[] };
    const context = {
      profile: seen.profile,
      event: { eventType: "buy" },
      afterCommit: (effect: () => unknown) => seen.effects.push(effect),
      raise: async (event: JsonObject) => seen.raised.push(event) && NO_CHANGE,
    } as unknown as ActionContext;
    const outcome = await Promise.resolve(step(context)).catch((error: Error) => error.message);
    return { ...seen, outcome };
  };
}

test("an action changes properties and nothing else, and its effect waits for the commit", async () => {
  const { outcome, profile, effects, raised } = await ruleThat("raise")();
  expect(outcome).toBe(PROFILE_CHANGED);
  expect(profile).toEqual({ ...newProfile("ann"), properties: { touched: true } });
  expect(raised).toEqual([{ eventType: "rewarded", properties: { points: 5 }, persistent: false }]);
  expect(log.lines).toEqual([]);
  await effects[0]?.();
  expect(log.lines.map((line) => line.fields.text)).toEqual(['["a note","ann",{"touched":true}]']);
});

test("an action that changes nothing says so", async () => {
  expect((await ruleThat("nothing")()).outcome).toBe(NO_CHANGE);
});

test.each([
  ["throw", "threw: out of stock"],
  ["hang", "did not return within 200 ms"],
  ["loop", "blocked its thread for more than 200 ms"],
  ["spin", "blocked its thread for more than 200 ms"],
  ["exit", "ended its own thread"],
  ["spoil", "profile.systemProperties: expected an object"],
  ["nest", "profile.properties: may nest at most"],
  ["swell", "may add at most"],
])("one that does %s leaves no change, and another rule's call beside it succeeds", async (does, reason) => {
  const [bad, good] = await Promise.all([ruleThat(does)(), ruleThat("work")()]);
  expect(bad.outcome).toContain(reason);
  expect(bad).toMatchObject({ profile: newProfile("ann"), effects: [] });
  expect(bad.profile.properties).toEqual({});
  expect(good.outcome).toBe(PROFILE_CHANGED);
});

test("a rule whose action loops is paused at once, and tried again after ever longer pauses", async () => {
  const visit = ruleThat("loop");
  const reasons = async (count: number) => {
    const visits = await Promise.all(Array.from({ length: count }, visit));
    return visits.map(({ outcome }) => /blocked|paused/.exec(String(outcome))?.[0]);
  };
  expect(await reasons(3)).toEqual(["blocked", "paused", "paused"]);
  now += 10_000;
  expect(await reasons(2)).toEqual(["blocked", "paused"]);
  now += 10_000;
  expect(await reasons(1)).toEqual(["paused"]);
});

test("a rule whose action is late three times is paused", async () => {
  const visit = ruleThat("hang");
  await Promise.all([visit(), visit(), visit()]);
  expect((await visit()).outcome).toContain("is paused");
});

test.each([
  ["export default {\n run( }", "line 2"],
  ["export default () => {}", "must be an object with a run or an afterCommit function"],
  ["throw new Error('no licence key')", "no licence key"],
])("%j cannot be loaded", async (code, reason) => {
  await expect(ActionHost.open(fileWith(code), limits, log)).rejects.toThrow(reason);
});

test("an action that hoards memory is stopped, and the next call starts it afresh", async () => {
  const code = `const kept = []; export default { run({ parameters }) { while (parameters.hoard) kept.push(Buffer.alloc(1e6, 1)); } };`;
  const hoarder = await ActionHost.open(fileWith(code), { ...limits, run: 5000, memoryMegabytes: 64 }, log);
  const call = (hoard: boolean) =>
    hoarder.call(
      "run",
      JSON.stringify({ parameters: { hoard }, profile: newProfile("ann") }),
      new Breaker(() => now, 3),
    );
  await expect(call(true)).rejects.toThrow("more than 64 MB of memory (contextd.plugins.memoryMegabytes)");
  expect(await call(false)).toContain("profile");
  await hoarder.close();
});

import { expect, test } from "bun:test";
import type { Json } from "../../src/model/json.ts";
import { ScriptError } from "../../src/scripting/scripts.ts";
import { openScripts, testScripts } from "../support/scripts.ts";
import { scope } from "./sample.ts";

const scripts = openScripts();

function run(name: string, root: "profile" | "session" | "event" = "profile") {
  const lookup = scripts.property(name, root, "a test");
  if (!("script" in lookup)) throw new Error(`${name} was taken for a path`);
  return lookup.script.run(scope);
}

test.each<[string, Json]>([
  ["properties['i'] / 2", 3],
  ["properties.i / 2.0", 3.5],
  ["properties.xs[0]", 1],
  ["properties.t.length()", 3],
  ["getProperty('m').a + #this.getProperties()['i']", 8],
  ["properties['nothing']", null],
  ["properties.i gt 1 and not (properties.i in {1, 2})", true],
  ["properties.(z || t)", "abc"],
  ["properties.({'1' in xs, i not in xs, xs.size, m.keys})", [true, true, 3, ["a", "k"]]],
  ["properties.os.{? q > 1}.{sku + #root.itemId}", ["Aann"]],
  ["properties.xs.{$ #this < 3}", [2]],
  ["#x = 2, #{'twice': #x * 2}", { twice: 4 }],
  ["@java.lang.Math@max(1, 2) + @@abs(-1)", 3],
  ["properties.size(cm)", "123"],
])("%s", (name, value) => {
  expect(run(name)).toEqual(value);
});

test("the root is the item that the condition is about", () => {
  expect(run("getSize() + 1", "session")).toBe(5);
  expect(run("getProfile().getItemId() + target.itemId", "event")).toBe("annlamp");
});

test.each([
  "(#r = @java.lang.Runtime@getRuntime()).(#r.exec('true'))",
  "#this.getClass().forName('java.lang.Runtime')",
  "#context['x'].y",
  "(properties.i = 1)",
  "properties['nothing'].city",
])("%s fails", (name) => {
  expect(() => run(name)).toThrow(ScriptError);
});

test("a plain path is never a script, whatever its keys", () => {
  expect(scripts.property('properties["a + b"].sign-up', "profile", "a test")).toEqual({
    path: ["properties", "a + b", "sign-up"],
  });
});

test("OGNL is off as shipped, and the look-ups stay on", () => {
  const shipped = testScripts();
  const lookup = shipped.property("getItemId()", "profile", "a test");
  expect("script" in lookup && lookup.script.refusal()?.layer).toBe("disabled");
  expect(shipped.property("properties.xs[0]", "profile", "a test")).toEqual({ path: ["properties", "xs[0]"] });
  expect(shipped.log.lines.map((line) => line.fields.expression)).toEqual(["getItemId()", "properties.xs[0]"]);
});

import { describe, expect, test } from "bun:test";
import { OperatorError } from "../../src/model/errors.ts";
import { ScriptError } from "../../src/scripting/scripts.ts";
import { OPEN_SCRIPTING, testScripts } from "../support/scripts.ts";
import { type Setup, writeFiles } from "../support/settings.ts";
import { scope } from "./sample.ts";

const FILTER = "org.apache.unomi.scripting.filter";
const ALLOW = "org.apache.unomi.scripting.allow";
const FORBID = "org.apache.unomi.scripting.forbid";

describe("the expression filter, with the type filter off", () => {
  const passing = (sources: string[], { properties, files }: Setup = {}) => {
    const scripts = testScripts({ properties: { [ALLOW]: "all", ...properties }, files });
    return sources.filter((source) => !scripts.mvel(source, "a test").refusal());
  };

  test("as shipped, it allows the manual's eleven expressions and nothing near them", () => {
    const dated = (path: string) => `profile.properties.?${path} != null ? (profile.properties.${path}) : 'now'`;
    const shipped = [
      "'systemProperties.goals.'+goalId+'TargetReached'",
      "'now-'+since+'d'",
      "'scores.'+scoringPlanId",
      "minimumDuration*1000",
      "maximumDuration*1000",
      "profile.properties.?nbOfVisits != null ? (profile.properties.nbOfVisits + 1) : 1",
      "session != null ? session.size + 1 : 0",
      "'properties.optimizationTest_'+event.target.itemId",
      "event.target.properties.variantId",
      dated("systemProperties.goals.sign_upTargetReached"),
      dated("systemProperties.campaigns.springEngaged"),
    ];
    const near = shipped.flatMap((source) => [` ${source}`, `${source}\n`, `${source};1`]);
    expect(passing([...shipped, ...near, dated("systemProperties.goals.a+bReached")])).toEqual(shipped);
  });

  test("an expression must match an allow pattern whole, and no forbid pattern", () => {
    const files = { "etc/mvel-allow.json": '["\\\\d+ \\\\* \\\\d+"]', "etc/mvel-forbid.json": '["13", ".* 0"]' };
    expect(passing(["6 * 7", "6 * 7 * 8", "13 * 1", "5 * 0"], { files })).toEqual(["6 * 7", "13 * 1"]);
  });

  test("with no allow list, all passes that is not forbidden, on any line", () => {
    const words = "Runtime ProcessBuilder exec invoke Class System Method method Compiler Thread FileWriter forName";
    const forbidden = [...words.split(" "), "Socket", "DriverManager"].map((word) => `1;\n'a ${word}'`);
    const properties = { [`${FILTER}.mvel.allow`]: "" };
    expect(passing(["1+1", "evaluated", "eval", ...forbidden], { properties })).toEqual(["1+1", "evaluated"]);
    const files = { "etc/mvel-forbid.json": '[".*[Ss]ecret.*"]' };
    expect(passing(["1;\n'secret'", "'Runtime'"], { properties, files })).toEqual(["'Runtime'"]);
  });

  test("switched off, it refuses nothing", () => {
    expect(passing(["'Runtime'"], { properties: { [`${FILTER}.activated`]: false } })).toEqual(["'Runtime'"]);
  });

  test("a language left out of the collections keeps only what is built in", () => {
    const setup = { properties: { [`${FILTER}.collections`]: "ognl" }, files: { "etc/mvel-allow.json": '[".*"]' } };
    expect(passing(["1+1", "minimumDuration*1000"], setup)).toEqual(["minimumDuration*1000"]);
  });

  test("OGNL has lists of its own", () => {
    const scripts = testScripts({
      properties: { "org.apache.unomi.security.properties.useOGNLScripting": true },
      files: { "etc/ognl-allow.json": '["get\\\\w+\\\\(\\\\)"]', "etc/mvel-allow.json": '[".*"]' },
    });
    const reasons = ["getItemId()", "1+1", "getClass()"].map((name) => {
      const lookup = scripts.property(name, "profile", "a test");
      return "script" in lookup && lookup.script.refusal()?.reason;
    });
    expect(reasons).toEqual([undefined, "it matches no allow pattern", expect.stringContaining('".*Class.*"')]);
  });

  test.each<[string, Setup, string]>([
    ["missing", { properties: { [`${FILTER}.mvel.allow`]: "${karaf.etc}/mine.json" } }, "mine.json does not exist"],
    ["empty", { files: { "etc/mvel-forbid.json": "" } }, "mvel-forbid.json: invalid JSON at line 1"],
    ["no array", { files: { "etc/ognl-allow.json": "{}" } }, "ognl-allow.json: must hold an array"],
    ["not text", { files: { "etc/ognl-forbid.json": '["a", null]' } }, "entry 2, null: a pattern must be text"],
    ["no pattern", { files: { "etc/mvel-allow.json": '["(a"]' } }, 'entry 1, "(a": missing closing )'],
  ])("a list that is %s stops start-up", (_, setup, complaint) => {
    expect(() => testScripts(setup)).toThrow(OperatorError);
    expect(() => testScripts(setup)).toThrow(complaint);
  });

  test("compiled scripts follow a reload, and a bad reload keeps the old lists", () => {
    const scripts = testScripts();
    const script = scripts.mvel("1+1", "a test");
    const reloadWith = (json: string) => {
      writeFiles(scripts.settings.home.root, { "etc/mvel-allow.json": json });
      scripts.prepareReload(scripts.settings)();
    };
    reloadWith(JSON.stringify([script.refusal()?.allowPattern]));
    expect(script.run({})).toBe(2);
    expect(() => reloadWith("[")).toThrow(OperatorError);
    expect(script.run({})).toBe(2);
    reloadWith("[]");
    expect(() => script.run({})).toThrow(ScriptError);
  });
});

describe("the type filter, with the expression filter off", () => {
  test.each<[string, Record<string, string>, string]>([
    ["new java.util.ArrayList()", {}, "java.util.ArrayList is not in org.apache.unomi.scripting.allow"],
    ["Runtime.getRuntime()", {}, "java.lang.Runtime is not in"],
    ["profile.itemId", { [ALLOW]: "org.apache.unomi.api.Event" }, "api.Profile is not in"],
    ["event.target.itemId", { [ALLOW]: "org.apache.unomi.api.Event" }, "api.CustomItem is not in"],
    ["event.session.size", { [FORBID]: "org.apache.unomi.api.Session" }, "api.Session is forbidden"],
    ["[event.session]", { [FORBID]: "org.apache.unomi.api.Session" }, "api.Session is forbidden"],
    ["'' + event.session", { [FORBID]: "org.apache.unomi.api.Session" }, "api.Session is forbidden"],
    ["event.eventType", { [FORBID]: "org.apache.*" }, 'forbidden by "org.apache.*"'],
    ["Math.abs(i)", { [ALLOW]: "all", [FORBID]: "java.lang.Math" }, "java.lang.Math is forbidden"],
    ["t.trim()", { [FORBID]: "java.lang.Str*" }, "java.lang.String is forbidden"],
    ["m['a']", { [FORBID]: "java.util.Map" }, "java.util.Map is forbidden"],
  ])("%s is refused under %j", (source, properties, reason) => {
    const scripts = testScripts({ properties: { ...OPEN_SCRIPTING, ...properties } });
    expect(() => scripts.mvel(source, "a test").run(scope)).toThrow(reason);
    expect(scripts.log.lines.map((line) => line.fields.layer)).toEqual(["type filter"]);
  });

  test("a wildcard allows a package, and the language's own types need no entry", () => {
    const scripts = testScripts({ properties: { ...OPEN_SCRIPTING, [ALLOW]: "java.util.*" } });
    expect(scripts.mvel("new java.util.ArrayList(xs).size() + Math.abs(-1)", "a test").run(scope)).toBe(4);
  });
});

describe("a refusal", () => {
  test("is logged once for each rule that holds it, and counted every time", () => {
    const scripts = testScripts();
    for (const origin of ["rule a", "rule a", "rule b"]) {
      expect(() => scripts.mvel("1+1", origin).run({})).toThrow("it matches no allow pattern");
    }
    expect(scripts.log.lines.map(({ fields }) => `${fields.origin}: ${fields.expression}`)).toEqual([
      "rule a: 1+1",
      "rule b: 1+1",
    ]);
    expect(scripts.metrics.read("scripts_refused_total", "expression filter")).toBe(6);
  });

  test("cannot be used by visitors to flood the log", () => {
    const scripts = testScripts();
    for (let count = 0; count < 1_000; count++) scripts.property(`${count}+1`, "profile", "a public request");
    scripts.mvel("1+1", "rule a");
    expect(scripts.log.lines).toHaveLength(52);
    expect(scripts.metrics.read("scripts_refused_total", "disabled")).toBe(1_000);
  });
});

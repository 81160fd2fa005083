import { expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { runVerb, type Server, startServer } from "../support/binary.ts";
import { OPEN_SCRIPTING } from "../support/scripts.ts";
import { until } from "../support/until.ts";

const typed = (type: string, parameterValues = {}) => ({ type, parameterValues });
const on = (eventTypeId: string) => typed("eventTypeCondition", { eventTypeId });
const set = (name: string, setPropertyValue: string) =>
  typed("setPropertyAction", { setPropertyName: `properties.${name}`, setPropertyValue, storeInSession: false });

async function context(server: Server, request: object, sessionId = "s1") {
  const body = JSON.stringify({ profileId: "ann", requiredProfileProperties: ["*"], ...request });
  return (await fetch(`${server.url}/context.json?sessionId=${sessionId}`, { method: "POST", body })).json();
}

test("a refused expression is logged once, explained, and runs once the printed pattern is added", async () => {
  const expression = "-event.properties.price * 2";
  const { home } = await runVerb(["init"]);
  await using server = await startServer({ home });
  const rule = { metadata: { id: "totals" }, condition: on("buy"), actions: [set("total", `script::${expression}`)] };
  await server.admin("/cxs/rules", rule);
  const event = { eventType: "buy", scope: "shop", properties: { price: 4 } };
  const total = async () => (await context(server, { events: [event] })).profileProperties.total;
  expect([await total(), await total()]).toEqual([undefined, undefined]);

  const explained = await (await server.admin("/cxs/explain", { ruleId: "totals", profileId: "ann", event })).json();
  expect(explained.refusedInActions).toMatchObject([{ source: expression, layer: "expression filter" }]);
  expect(server.output().match(/^.*Refused an expression.*$/gm)).toEqual([expect.stringContaining("rule totals")]);

  const refused = await runVerb(["script", "check", expression], { home });
  const list = join(home, "etc/mvel-allow.json");
  expect([refused.exitCode, ...refused.stdout.split("\n")]).toEqual([
    1,
    "Refused by the expression filter (layer 2): it matches no allow pattern",
    `Add this entry to ${list}:`,
    '  "\\\\Q-event.properties.price * 2\\\\E"',
    "",
  ]);
  writeFileSync(list, `[${refused.stdout.split("\n")[2]}]`);
  expect((await runVerb(["script", "check", `script::${expression}`], { home })).exitCode).toBe(0);
  server.signal("SIGHUP");
  await until(async () => (await total()) === -8);
});

test.each([
  [["Runtime.getRuntime()"], /forbid pattern "\.\*Runtime\.\*".*layer 3.*java\.lang\.Runtime is not in/s],
  [["1 +"], /syntax: column 4: expected a value/],
  [["--ognl", "getItemId()"], /OGNL is off/],
])("script check %j names what refuses it", async (args, output) => {
  expect(await runVerb(["script", "check", ...args])).toMatchObject({
    exitCode: 1,
    stdout: expect.stringMatching(output),
  });
});

test("with the allow property removed, everything not forbidden passes", async () => {
  const { home } = await runVerb(["init"]);
  const file = join(home, "etc/custom.system.properties");
  writeFileSync(
    file,
    readFileSync(file, "utf8").replace(/^org\.apache\.unomi\.scripting\.filter\.mvel\.allow.*$/m, ""),
  );
  const check = async (expression: string) => (await runVerb(["script", "check", expression], { home })).exitCode;
  expect([await check("1+1"), await check("'System'")]).toEqual([0, 1]);
});

test("a broken list stops start-up with one line", async () => {
  const { exitCode, stderr } = await runVerb(["serve"], { files: { "etc/mvel-allow.json": '["\\Q1+1\\E"]' } });
  expect([exitCode, stderr]).toEqual([1, expect.stringMatching(/^\S+mvel-allow.json: invalid JSON at line 1.*\n$/)]);
});

test("a rule that counts visits with the shipped expression runs under the shipped lists", async () => {
  await using server = await startServer();
  await server.admin("/cxs/rules", {
    metadata: { id: "_ajhg9u2s5_sessionAssigned", readOnly: true },
    condition: typed("booleanCondition", {
      operator: "or",
      subConditions: [on("sessionCreated"), on("sessionReassigned")],
    }),
    actions: [
      set("previousVisit", "profileProperty::lastVisit"),
      set("lastVisit", "now"),
      set("nbOfVisits", "script::profile.properties.?nbOfVisits != null ? (profile.properties.nbOfVisits + 1) : 1"),
    ],
  });
  const first = (await context(server, {}, "s1")).profileProperties;
  const second = (await context(server, {}, "s2")).profileProperties;
  expect([first.nbOfVisits, second.nbOfVisits, second.previousVisit]).toEqual([1, 2, first.lastVisit]);
});

test.each([
  [true, { plain: true, ognl: false }],
  [false, { plain: true, ognl: true, top: true, nested: true, listed: true, hostile: false }],
])("with the other layers off and sanitizeConditions=%p, visitors' filters give %j", async (sanitize, results) => {
  await using server = await startServer({
    properties: {
      ...OPEN_SCRIPTING,
      "org.apache.unomi.scripting.allow": "all",
      "org.apache.unomi.security.personalization.sanitizeConditions": sanitize,
    },
  });
  const property = (values: object) =>
    typed("profilePropertyCondition", { propertyName: "itemId", comparisonOperator: "equals", ...values });
  const scripted = property({ propertyValue: "script::'an' + 'n'" });
  const twiceNegated = typed("notCondition", { subCondition: typed("notCondition", { subCondition: scripted }) });
  const conditions = {
    plain: property({ propertyValue: "ann" }),
    ognl: property({ propertyName: "getItemId()", propertyValue: "ann" }),
    top: scripted,
    nested: typed("booleanCondition", { operator: "and", subConditions: [twiceNegated] }),
    listed: property({ comparisonOperator: "in", propertyValues: ["script::'ann'"] }),
    hostile: property({ propertyValue: "script::Runtime.getRuntime().exec('true'); 'ann'" }),
  };
  const filters = Object.entries(conditions).map(([id, condition]) => ({ id, filters: [{ condition }] }));
  expect((await context(server, { filters })).filteringResults).toEqual(results);
});

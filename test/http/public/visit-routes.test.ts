import { afterAll, beforeAll, expect, test } from "bun:test";
import fc from "fast-check";
import { type TestApp, testApp } from "../../support/app.ts";
import { eventHas, increment, on, or, profileHas, rule, set, typed, view } from "../../support/definitions.ts";

let app: TestApp;
beforeAll(async () => {
  app = await testApp({
    properties: { "contextd.limits.eventsPerRequest": 5, "contextd.limits.conditionsPerRequest": 5 },
  });
  await app.admin(
    "/rules",
    rule("copy", on("form"), typed("allEventToProfilePropertiesAction"), typed("copyPropertiesAction")),
  );
  await app.admin("/rules", rule("tally", on("form"), increment("seen.${eventProperty::properties.key}")));
});
afterAll(() => app.stop());

test("/context.js is two lines of JavaScript, whatever a visitor has stored", async () => {
  const name = '</script>\u2028";alert(1)//\n';
  await app.visit("ann", [{ eventType: "form", properties: { name } }]);
  const { body, headers } = await app.send("POST", "/context.js", {
    profileId: "ann",
    requiredProfileProperties: ["name"],
  });
  expect(headers.get("content-type")).toStartWith("text/javascript");
  expect(body.trimEnd().split(/[\n\u2028]/)).toHaveLength(2);
  expect(body).not.toContain("</script>");
  expect(new Function("window", `${body}; return cxs`)({}).profileProperties.name).toBe(name);
});

test("keys such as __proto__ are only data", async () => {
  const properties = '{"__proto__":{"admin":true},"constructor":"x","key":"__proto__.admin"}';
  const events = `[{"eventType":"form","properties":${properties}}]`;
  const request = `{"profileId":"eve","events":${events},"requiredProfileProperties":["__proto__","toString"],"filters":[{"id":"__proto__"}]}`;
  const { body } = await app.send("POST", "/context.json", request);
  expect(JSON.stringify(body.profileProperties)).toBe('{"__proto__":{"admin":true}}');
  expect(JSON.stringify(body.filteringResults)).toBe('{"__proto__":true}');
  expect({}.admin).toBeUndefined();
});

test("flattenedProperties are stored and can be tested", async () => {
  await app.admin(
    "/rules",
    rule("flat", eventHas("flattenedProperties.sku", "equals", "hat"), set("properties.hat", "yes")),
  );
  const answer = await app.visit("bob", [{ eventType: "flat", flattenedProperties: { sku: "hat" } }]);
  expect(answer.profileProperties.hat).toBe("yes");
  expect((await app.admin("/events/search", { condition: on("flat") })).list[0].flattenedProperties).toEqual({
    sku: "hat",
  });
});

const nobody = profileHas("properties.x", "exists");
test.each([
  [{ events: Array(6).fill(view) }, "events: a request may hold 5 (contextd.limits.eventsPerRequest)"],
  [
    { filters: [{ id: "f", filters: [{ condition: or(nobody, nobody, or(nobody, nobody)) }] }] },
    "a request may hold 5 conditions (contextd.limits.conditionsPerRequest)",
  ],
  [{ events: [{ eventType: "view", properties: "text" }] }, "events[0].properties: expected an object"],
  [{ sessionId: ".." }, expect.stringContaining("sessionId: may hold at most 60")],
  [{ filters: [{ filters: [] }] }, "filters[0]: needs an id"],
])("%j is refused, and nothing is stored", async (request, error) => {
  const answer = await app.send("POST", "/context.json", { profileId: "refused", ...request });
  expect(answer).toMatchObject({ status: 400, body: { error } });
  expect(await app.admin("/profiles/refused")).toBeUndefined();
});

test("no request, however odd its values, gets a 500", async () => {
  const odd = fc.jsonValue({ maxDepth: 2 });
  const sometimes = (likely) => fc.oneof({ weight: 6, arbitrary: likely }, { weight: 1, arbitrary: odd });
  const some = (fields) => sometimes(fc.record(fields, { requiredKeys: [] }));
  const list = (element) => sometimes(fc.array(element, { maxLength: 2 }));
  const item = some({ itemId: odd, scope: odd, properties: some({ pageInfo: odd, variantId: odd }) });
  const eventType = sometimes(fc.constantFrom("view", "form", "modifyConsent", "optimizationTestEvent"));
  const event = some({
    eventType,
    source: item,
    target: item,
    properties: some({
      key: odd,
      consent: odd,
      birthDate: odd,
      firstVisit: odd,
      filteredEventTypes: odd,
      interests: odd,
    }),
  });
  const type = sometimes(fc.constantFrom("booleanCondition", "pastEventCondition", "profilePropertyCondition"));
  const condition = some({
    type,
    parameterValues: some({ subConditions: odd, eventCondition: odd, propertyName: odd }),
  });
  const content = some({
    id: sometimes(fc.constant("c")),
    filters: list(some({ condition })),
    properties: some({ interests: fc.string() }),
  });
  const personalization = fc.record({
    id: fc.string(),
    strategy: fc.constantFrom("random", "score-sorted"),
    contents: list(content),
  });
  const request = some({
    source: item,
    events: list(event),
    filters: list(content),
    personalizations: list(personalization),
  });
  const property = fc.asyncProperty(
    fc.constantFrom("/context.json", "/eventcollector"),
    request,
    async (path, body) => {
      expect([200, 400]).toContain((await app.send("POST", `${path}?sessionId=odd`, JSON.stringify(body))).status);
    },
  );
  await fc.assert(property, { seed: 8, numRuns: 500 });
});

test("the tracker is served where Unomi serves it", async () => {
  for (const name of ["unomi-tracker.js", "unomi-tracker.min.js"]) {
    expect((await app.send("GET", `/tracker/${name}`)).body).toContain("/eventcollector");
  }
  expect((await app.send("GET", "/tracker/other.js")).status).toBe(404);
});

const ask = async (...conditions: object[]) => {
  const filters = conditions.map((condition, id) => ({ id, filters: [{ condition }] }));
  return Object.values((await app.visit("regular", [], { filters })).filteringResults);
};

test("a filter that was sent before follows the profile, and a change to its condition type", async () => {
  const define = (visits: number) =>
    app.admin("/definitions/conditions", {
      metadata: { id: "regularCondition" },
      parentCondition: profileHas("properties.nbOfVisits", "greaterThanOrEqualTo", visits),
    });
  await define(2);
  expect(await ask(typed("regularCondition"))).toEqual([false]);
  await app.visit("regular", [], { sessionId: "another" });
  expect(await ask(typed("regularCondition"))).toEqual([true]);
  await define(3);
  expect(await ask(typed("regularCondition"))).toEqual([false]);
});

test("each request pays for its own patterns, whatever earlier ones sent", async () => {
  const [first, second] = ["a", "b"].map((letter) => profileHas("itemId", "matchesRegex", `${letter}{600}|regular`));
  expect(await ask(first, second)).toEqual([true, false]);
  expect(await ask(second)).toEqual([true]);
  expect(await ask(first, second)).toEqual([true, false]);
});

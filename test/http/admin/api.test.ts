import { afterAll, beforeAll, expect, test } from "bun:test";
import unomiRoutes from "../../conformance/routes.json";
import { type TestApp, testApp } from "../../support/app.ts";
import { and, on, profileHas, rule, segment, set, typed } from "../../support/definitions.ts";

let app: TestApp;
beforeAll(async () => {
  app = await testApp();
});
afterAll(() => app.stop());

test("every route of Unomi's is served", async () => {
  const missing: string[] = [];
  for (const route of unomiRoutes) {
    const [method, pattern] = route.split(" ");
    const path = pattern
      .replace(/\{metricTypes.*/, "sum")
      .replace("{type}", "profile")
      .replace(/\{[^}]*\}/g, "x");
    const { status, body } = await app.asAdmin(path.slice("/cxs".length), undefined, method);
    if (body?.error === "there is no such route" || status === 500) missing.push(route);
  }
  expect(missing).toEqual([]);
});

test("the OpenAPI document has the routes with their schemas", async () => {
  const { paths } = await app.admin("/openapi.json");
  const bodyOf = (path: string) => paths[path].post.requestBody.content["application/json"].schema;
  expect(bodyOf("/cxs/rules").properties.priority).toBeDefined();
  expect(bodyOf("/cxs/context.json").properties.personalizations).toBeDefined();
  expect(paths["/cxs/segments/{id}/match"].get.parameters.map(({ name }) => name)).toContain("size");
  const operations = Object.values(paths).flatMap((methods) => Object.values(methods));
  expect(operations.length).toBeGreaterThan(120);
  expect(operations.filter(({ summary }) => !summary)).toEqual([]);
});

test.each([
  [
    "/rules",
    rule("r", typed("eventTypCondition")),
    'condition.type: unknown condition type "eventTypCondition"; the nearest is "eventTypeCondition"',
  ],
  [
    "/rules",
    rule("r", on("view"), typed("setPropAction")),
    'actions[0].type: unknown action type "setPropAction"; the nearest is "setPropertyAction"',
  ],
  [
    "/rules",
    rule("r", on("view"), set("properties.a", 1, { setPropertyStrategy: "alwaysset" })),
    'actions[0].parameterValues.setPropertyStrategy: unknown strategy "alwaysset"; the nearest is "alwaysSet"',
  ],
  ["/rules", { metadata: { id: "r" }, priority: "high" }, "priority: expected number, received string"],
  [
    "/segments",
    segment("s", and(profileHas("properties.a", "equal", "x"))),
    'condition.parameterValues.subConditions[0].parameterValues.comparisonOperator: unknown operator "equal"; the nearest is "equals"',
  ],
  [
    "/goals",
    { metadata: { id: "g" }, targetEvent: typed("x") },
    expect.stringMatching(/^targetEvent\.type: unknown condition type/),
  ],
  [
    "/profiles/properties",
    { metadata: { name: "No id" }, type: "string" },
    "metadata.id: expected string, received undefined",
  ],
  ["/profiles", { itemId: "p", properties: [1] }, "properties: expected an object"],
  ["/query/profil/count", { type: "matchAllCondition" }, 'type: unknown item type "profil"; the nearest is "profile"'],
  ["/profiles/search", { sortby: "a b" }, 'sortby: "a b" is not a property path such as properties.city'],
])("POST %s %j says what is wrong and where", async (path, body, error) => {
  expect(await app.asAdmin(path, body)).toMatchObject({ status: 400, body: { error } });
});

test("scopes are listed, read, saved and deleted", async () => {
  await app.admin("/scopes", { itemId: "shop", metadata: { id: "shop", name: "Shop" } });
  expect(await app.admin("/scopes")).toMatchObject([{ itemId: "shop", itemType: "scope" }]);
  expect((await app.admin("/scopes/shop")).metadata.name).toBe("Shop");
  await app.admin("/scopes/shop", undefined, "DELETE");
  expect(await app.admin("/scopes")).toEqual([]);
});

test.each(["a/b", "100%", "é ?#", "__proto__", "a%2Fb"])("the id %s survives the path", async (itemId) => {
  await app.admin("/profiles", { itemId });
  expect((await app.admin(`/profiles/${encodeURIComponent(itemId)}`)).itemId).toBe(itemId);
});

test("a JSON patch cannot reach a prototype", async () => {
  await app.admin("/campaigns", { metadata: { id: "fair" } });
  for (const path of ["/__proto__/polluted", "/constructor/prototype/polluted"]) {
    const patch = { itemId: path, patchedItemType: "campaign", patchedItemId: "fair", operation: "patch" };
    await app.asAdmin("/patches/apply", { ...patch, data: [{ op: "add", path, value: true }] });
    expect({}.polluted).toBeUndefined();
  }
});

test("a patch's revision names who applied it", async () => {
  await app.admin("/campaigns", { metadata: { id: "patched" } });
  await app.admin("/patches/apply", {
    itemId: "end",
    patchedItemType: "campaign",
    patchedItemId: "patched",
    operation: "remove",
  });
  expect((await app.admin("/revisions/campaign/patched"))[0]).toMatchObject({ user: "karaf", definition: null });
});

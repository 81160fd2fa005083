import { afterAll, beforeAll, expect, test } from "bun:test";
import { type TestApp, testApp } from "../../support/app.ts";
import { ADMIN } from "../../support/binary.ts";
import { and, did, eventHas, inSegment, on, profileHas, rule, segment, set, typed } from "../../support/definitions.ts";

const USERS = "karaf = karaf,ROLE_UNOMI_ADMIN\nvi = pw,ROLE_UNOMI_VIEWER\ned = pw,ROLE_UNOMI_EDITOR\nkv = pw,viewer";
const SECRET = "zq-private";
let app: TestApp;

const call = (user: string, method: string, path: string, body?: unknown, headers = {}) =>
  app.send(method, path, body, { authorization: `Basic ${btoa(`${user}:pw`)}`, ...headers });

async function routeTable() {
  const { paths } = await app.admin("/openapi.json");
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => [method.toUpperCase(), path]),
  );
  return routes.filter(([, path]) => path.startsWith("/cxs/") && !/context\.js|eventcollector/.test(path));
}

beforeAll(async () => {
  app = await testApp({ files: { "etc/users.properties": USERS } });
  await app.admin(
    "/rules",
    rule(
      "x",
      on("buy"),
      set("properties.note", "eventProperty::properties.note"),
      set("properties.note", "eventProperty::properties.note", { storeInSession: true }),
    ),
  );
  await app.admin("/segments", segment("x", did("buy")));
  await app.admin("/goals", { metadata: { id: "x" }, targetEvent: on("buy") });
  await app.visit(SECRET, [{ eventType: "buy", properties: { note: SECRET, amount: 5 } }]);
});

afterAll(() => app.stop());

test("of every route, each role reaches those that it should and no other", async () => {
  const definitions = /^\/cxs\/(rules|segments|scoring|goals|campaigns|experiences|revisions)\b/;
  const forViewers =
    /^\/cxs\/(overview|inventory|geonames|definitions|userList|lists|scopes|query|reports\/(funnel|trend)|profiles\/(count|properties|existingProperties))\b/;
  const ofPeople = /^\/cxs\/(profiles(?!\/(export|personas))|events|explain|live|reports)\b/;
  for (const [method, route] of await routeTable()) {
    if (route.includes("/live/")) continue;
    const path = route
      .replace("{type}", "event")
      .replace("{property}", "eventType")
      .replace("{kind}", "rule")
      .replace(/\{\w+\}/g, "none");
    const reaches = async (user: string) =>
      (await call(user, method, path, method === "GET" ? undefined : {})).status !== 403;
    const isReading =
      (method === "GET" && !/resetQueries|typesByPlugin/.test(route)) || /query|search|report|explain/.test(route);
    const viewer = isReading && (definitions.test(route) || forViewers.test(route)) && !/match|\{rest\}/.test(route);
    const editor =
      viewer ||
      (definitions.test(route) && (isReading || !/resetQueries|statistics/.test(route))) ||
      (isReading && (ofPeople.test(route) || route.includes("{rest}")));
    expect([method, route, await reaches("vi"), await reaches("ed")]).toEqual([method, route, viewer, editor]);
  }
  for (const [user, path] of [
    ["vi", "/live/events"],
    ["kv", "/rules"],
    ["ed", "/inventory/webhook"],
    ["ed", "/query/webhook/url"],
  ]) {
    expect((await call(user, "GET", `/cxs${path}`)).status).toBe(403);
  }
});

test("a viewer gets counts, and no person's value by any route", async () => {
  const guess = (path: string) => profileHas(path, "startsWith", "zq");
  const prying = {
    "/query/profile/properties.note": {},
    "/query/profile/segments": { aggregate: { property: "properties.note", numericRanges: [{ from: 1 }] } },
    "/query/event/eventType": { condition: eventHas("properties.note", "startsWith", "zq") },
    "/query/profile/count?validate=false": and(inSegment("x"), guess("itemId")),
    "/query/profile/count": typed("pastEventCondition", {
      eventCondition: eventHas("properties.note", "startsWith", "zq"),
    }),
    "/query/event/properties.amount/max": on("buy"),
    "/goals/x/report": { aggregate: { property: "profileId" } },
    "/reports/funnel": { steps: [on("buy")], splitBy: "profile.properties.note" },
    "/reports/trend": { from: "2026-03-01", profiles: guess("properties.note") },
    "/reports/backtest": { rule: { condition: on("buy") } },
    "/explain": { segmentId: "x", profileId: SECRET },
  };
  for (const [path, body] of Object.entries(prying)) {
    expect([
      path,
      (await call("vi", "POST", `/cxs${path}`, body)).status,
      (await call("ed", "POST", `/cxs${path}`, body)).status,
    ]).toEqual([path, 403, 200]);
  }
  for (const [method, route] of await routeTable()) {
    const path = route
      .replace("{type}", "profile")
      .replace("{property}", "itemId")
      .replace("{kind}", "segment")
      .replace(/\{\w+\}/g, "x");
    const { body } = await call("vi", method, `${path}?since=2026-01-01T00:00:00Z`, method === "GET" ? undefined : {});
    expect(JSON.stringify([route, body])).not.toContain(SECRET);
  }
  const funnel = await call("vi", "POST", "/cxs/reports/funnel", {
    steps: [on("buy")],
    profiles: inSegment("x"),
    splitBy: "scope",
    value: "properties.amount",
  });
  expect(funnel.body.steps).toEqual([{ profiles: 1, value: 5 }]);
});

test("a viewer may name a whole page and add up money, but not spell out an address or read a form's number", async () => {
  const onPage = (operator: string) => eventHas("target.properties.pageInfo.pagePath", operator, "/users/zq");
  const status = async (path: string, body: unknown) => (await call("vi", "POST", `/cxs${path}`, body)).status;
  for (const operator of ["startsWith", "endsWith", "contains", "notContains", "matchesRegex", "greaterThan"]) {
    expect([operator, await status("/query/event/count", onPage(operator))]).toEqual([operator, 403]);
  }
  expect(await status("/reports/funnel", { steps: [onPage("startsWith")] })).toBe(403);
  expect(await status("/reports/funnel", { steps: [onPage("equals"), onPage("notEquals")] })).toBe(200);

  const sum = (value: string) => status("/reports/trend", { from: "2026-03-01", value });
  expect([await sum("properties.value"), await sum("properties.orderTotal")]).toEqual([403, 200]);
});

test("a viewer and an editor get the same answers about definitions, and the same errors", async () => {
  const faulty = typed("nope");
  const questions = [
    ["/query/rule/metadata.id", {}, 200],
    ["/query/segment/count", profileHas("metadata.id", "equals", "x"), 200],
    ["/query/event/count", faulty, 400],
    ["/reports/funnel", { steps: [on("buy"), faulty] }, 400],
    ["/reports/trend", { from: "2026-03-01", profiles: faulty }, 400],
  ] as const;
  for (const [path, question, status] of questions) {
    const { body } = await call("ed", "POST", `/cxs${path}`, question);
    expect(await call("vi", "POST", `/cxs${path}`, question)).toMatchObject({ status, body });
  }
});

test("of two saves on one version the second is refused, and a deletion can be undone with what it changed", async () => {
  await app.admin("/segments", segment("base", did("buy")));
  await app.admin("/segments", segment("top", inSegment("base")));
  const basis = { "if-match": (await call("ed", "GET", "/cxs/segments/base")).headers.get("etag") };
  const saves = await Promise.all(
    ["a", "b"].map((type) => call("ed", "POST", "/cxs/segments", segment("base", did(type)), basis)),
  );
  expect(saves.map(({ status }) => status).sort()).toEqual([204, 412]);
  expect((await call("ed", "DELETE", "/cxs/segments/base", undefined, basis)).status).toBe(412);

  await call("ed", "DELETE", "/cxs/segments/base");
  await app.restart();
  expect(await app.admin("/revisions/segment/base")).toMatchObject([
    { revision: 3, user: "ed", definition: null },
    { user: "ed" },
    { revision: 1, user: "karaf" },
  ]);
  expect(await app.admin("/revisions/segment")).toEqual(["base"]);
  for (const id of ["base", "top"]) await app.admin(`/revisions/segment/${id}/1/restore`, {});
  expect(await app.admin("/segments/top/count")).toBe(1);
});

test("a list whose deletion gets 412 keeps its members", async () => {
  const stale = (await app.asAdmin("/lists", { metadata: { id: "club" } })).headers.get("etag");
  await app.admin("/lists", { metadata: { id: "club", name: "Club" } });
  await app.admin("/profiles", { itemId: "member", systemProperties: { lists: ["club"] } });
  expect((await app.send("DELETE", "/cxs/lists/club", undefined, { ...ADMIN, "if-match": stale })).status).toBe(412);
  expect((await app.admin("/profiles/member")).systemProperties.lists).toEqual(["club"]);
});

test("what was there before any save is revision 1", async () => {
  const builtIn = await app.admin("/rules/updateProperties");
  await app.admin("/rules", { ...builtIn, priority: 9 });
  expect(await app.admin("/revisions/rule/updateProperties")).toMatchObject([
    { revision: 2 },
    { revision: 1, time: null, definition: builtIn },
  ]);
});

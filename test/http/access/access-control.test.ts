import { describe, expect, test } from "bun:test";
import { join } from "node:path";
import fc from "fast-check";
import { parseTarget } from "../../../src/http/request/target.ts";
import { InvalidInput, NotFound, Unavailable } from "../../../src/model/errors.ts";
import { ADMIN_ROUTES, basic, readAudit, testAccessControl } from "../../support/access-control.ts";
import { testApp } from "../../support/app.ts";

const ADMIN = basic("karaf", "karaf");
const SHOP = { origin: "https://shop.example" };

describe("paths", () => {
  const { call } = testAccessControl();

  test.each([
    ["/context.json", "/context.json"],
    ["//cxs//context.js/", "/cxs/context.js"],
    ["/%65ventcollector", "/eventcollector"],
    ["/cxs/client/myprofile/json", "/cxs/client/myprofile/json"],
    ["/console/profiles/zo%C3%AB", "/console/profiles/zoë"],
    ["/", "/"],
  ])("%s is public, as %s", async (spelling, path) => {
    expect((await call(spelling)).body).toMatchObject({ router: "public", path });
  });

  test.each([
    "/cxs",
    "/anything",
    "/cxs/health",
    "/context.jsonx",
    "/context.json/x",
    "/consoles",
    "/CONTEXT.JSON",
    "/cxs/rules;/context.json",
    "/cxs/rules?/context.json",
    "/cxs/rules#/../../health",
    "/tracker/../cxs/rules",
    "/tracker/..%2f..%2fetc/users.properties",
    "/console/..%5Ccxs",
    "/cxs%2Fcontext.json",
  ])("%s is not", async (spelling) => {
    expect((await call(spelling)).status).toBe(401);
  });

  test("only the methods of a visit are public", async () => {
    expect((await call("/cxs/client/x", { method: "DELETE" })).status).toBe(401);
  });

  test("the admin router's URL is the judged path, and an id keeps its slash", async () => {
    const { body } = await call("//%63xs/profiles/a%2fb%2C%2541/?q=%2F", { headers: ADMIN });
    expect(body.url).toBe("http://localhost/cxs/profiles/a%2Fb,%2541?q=%2F");
  });

  test("a broken escape is the caller's error", async () => {
    expect(await call("/cxs/%ff")).toMatchObject({ status: 400, body: { error: expect.stringContaining("UTF-8") } });
  });

  test("no URL parser reads a canonical path in any other way", () => {
    const unit = fc.constantFrom("/", "/", "a", ".", "%2e", "%2F", "%25", "\\", "?", "#", ";", "é", " ", "%00", "%3F");
    const property = fc.property(fc.string({ unit }), (rest) => {
      const { encoded } = parseTarget(`/${rest}`);
      expect(new URL(`http://host${encoded}`).pathname).toBe(encoded);
      expect(parseTarget(`http://host${encoded}`).encoded).toBe(encoded);
    });
    fc.assert(property, { seed: 8, numRuns: 1000 });
  });
});

describe("cross-origin calls", () => {
  const allowed = ({ headers }: { headers: Headers }) =>
    ["origin", "credentials"].map((name) => headers.get(`access-control-allow-${name}`));

  test("public routes echo any origin, and admin routes and the console none", async () => {
    const { call } = testAccessControl();
    const asking = {
      ...SHOP,
      "access-control-request-method": "POST",
      "access-control-request-headers": "x-unomi-peer",
    };
    const preflight = await call("/cxs/eventcollector", { method: "OPTIONS", headers: asking });
    expect([preflight.status, preflight.headers.get("access-control-allow-headers")]).toEqual([200, "x-unomi-peer"]);
    expect((await call("/context.json", { method: "OPTIONS" })).status).toBe(204);
    expect(allowed(preflight)).toEqual([SHOP.origin, "true"]);
    expect(allowed(await call("/context.json", { method: "POST", headers: SHOP }))).toEqual([SHOP.origin, "true"]);
    expect(allowed(await call("/cxs/rules", { headers: { ...ADMIN, ...SHOP } }))).toEqual([null, null]);
    expect(allowed(await call("/cxs/rules", { method: "OPTIONS", headers: asking }))).toEqual([null, null]);
    expect(allowed(await call("/console", { headers: SHOP }))).toEqual([null, null]);
  });

  test("allowedOrigins narrows that", async () => {
    const { call } = testAccessControl({
      properties: { "contextd.http.allowedOrigins": "HTTPS://Shop.example:443/, https://*.blog.example" },
    });
    const good = [SHOP.origin, "https://a.blog.example"];
    const bad = ["http://shop.example", "https://shop.example.evil", "https://evilblog.example", "null"];
    const answers = await Promise.all(
      [...good, ...bad].map((origin) => call("/context.json", { headers: { origin } })),
    );
    expect(answers.flatMap((answer) => allowed(answer)[0] ?? [])).toEqual(good);
  });

  const BROWSER = { "user-agent": "Mozilla/5.0" };
  const PURGE = "GET /cxs/cluster/purge/2030-01-01";
  test.each<[string, Record<string, string>, number]>([
    ["POST /cxs/rules", { "sec-fetch-site": "cross-site" }, 403],
    ["POST /cxs/rules", { "sec-fetch-site": "same-site" }, 403],
    ["POST /cxs/rules", SHOP, 403],
    ["POST /cxs/rules", { origin: "null" }, 403],
    ["POST /cxs/rules", { origin: "http://localhost:8080" }, 403],
    ["POST /cxs/auth/session", SHOP, 403],
    [PURGE, { "sec-fetch-site": "cross-site" }, 403],
    [PURGE, { "sec-fetch-site": "none" }, 403],
    [PURGE, { referer: "http://shop.example/" }, 403],
    [PURGE, BROWSER, 403],
    ["HEAD /cxs//cluster/%70urge/2030-01-01/", BROWSER, 403],
    ["GET /cxs/rules/resetQueries", BROWSER, 403],
    [PURGE, { "user-agent": "curl/8" }, 200],
    [PURGE, { ...BROWSER, referer: "http://localhost/console" }, 200],
    ["POST /cxs/rules", { "sec-fetch-site": "same-origin", origin: "https://proxy.example" }, 200],
    ["POST /cxs/rules", { origin: "http://localhost" }, 200],
    ["GET /cxs/rules", { ...BROWSER, "sec-fetch-site": "none" }, 200],
    ["GET /cxs/rules", SHOP, 200],
  ])("%s with an administrator's credentials and %j gets %d", async (request, headers, status) => {
    const [method, path = ""] = request.split(" ");
    expect((await testAccessControl().call(path, { method, headers: { ...ADMIN, ...headers } })).status).toBe(status);
  });
});

describe.each(["/context.json", "/cxs/rules"])("an error thrown at %s", (path) => {
  async function answerTo(error: Error) {
    const { call, log } = testAccessControl({ routes: () => Promise.reject(error) });
    return { ...(await call(path, { headers: { ...ADMIN, ...SHOP } })), log };
  }

  test("keeps its meaning", async () => {
    const invalid = await answerTo(new InvalidInput("must be a list", "events"));
    expect([invalid.status, invalid.body]).toEqual([400, { error: "events: must be a list", path: "events" }]);
    expect(invalid.headers.has("access-control-allow-origin")).toBe(path === "/context.json");
    expect((await answerTo(new NotFound("no such rule"))).status).toBe(404);
    const unavailable = await answerTo(new Unavailable("the disk is full"));
    expect([unavailable.status, unavailable.headers.get("retry-after")]).toEqual([503, "1"]);
  });

  test("shows nothing of a fault, but leads to its log line", async () => {
    const { status, body, log } = await answerTo(new TypeError("a secret"));
    expect(status).toBe(500);
    expect(log.lines).toMatchObject([{ level: "error", fields: { path, error: "a secret" } }]);
    expect(body).toEqual({
      error: `The server failed. Its log has the cause, as incident ${log.lines[0]?.fields.incident}.`,
    });
  });
});

test("changes are audited without queries or e-mail addresses, and questions are not", async () => {
  const { call, audit } = testAccessControl();
  const requests = [
    "GET /cxs/rules",
    "POST /cxs/profiles/search",
    "POST /cxs/rules?a=b",
    "GET /cxs/cluster/purge/2020",
  ];
  for (const request of [...requests, "DELETE /cxs/privacy/profiles/ann%40example.org"]) {
    const [method, path = ""] = request.split(" ");
    await call(path, { method, headers: ADMIN });
  }
  expect(audit()).toMatchObject([
    { action: "admin-change", user: "karaf", method: "POST", path: "/cxs/rules", address: "127.0.0.1", status: 200 },
    { path: "/cxs/cluster/purge/2020" },
    { path: expect.stringMatching(/^\/cxs\/privacy\/profiles\/sha256:\w{16}$/) },
  ]);
});

test("every admin route declares its policy, and only Unomi's known GET routes change anything", () => {
  const listed = ADMIN_ROUTES.filter(({ hooks }) => !hooks.detail.hide);
  expect(listed.filter(({ hooks }) => !hooks.detail["x-policy"]).map(({ path }) => path)).toEqual([]);
  const changes = ({ hooks }) => hooks.detail["x-policy"].changes;
  expect(listed.filter((route) => route.method === "GET" && changes(route)).map(({ path }) => path)).toEqual([
    "/cxs/rules/resetQueries",
    "/cxs/segments/resetQueries",
    "/cxs/scoring/resetQueries",
    "/cxs/cluster/purge/:date",
  ]);
  expect(listed.filter((route) => ["PUT", "DELETE"].includes(route.method) && !changes(route))).toEqual([]);
});

test("a write is audited by its route, even where an id looks like a search or the body is refused", async () => {
  await using app = await testApp();
  await app.admin("/profiles/sessions/query", {});
  await app.admin("/profiles/search/sessions", {});
  await app.asAdmin("/profiles/search", "{");
  await app.asAdmin("/rules", "{");
  await app.asAdmin("/groovyActions");
  expect(readAudit(join(app.home, "data/security/audit.log")).map(({ path }) => path)).toEqual([
    "/cxs/profiles/sessions/query",
    "/cxs/rules",
    "/cxs/groovyActions",
  ]);
});

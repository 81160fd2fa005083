import { afterAll, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import type { Browser, Page } from "playwright-core";
import { trackerSnippet } from "../../src/console/overview/snippet.ts";
import { PEER } from "../support/app.ts";
import { type Server, startServer } from "../support/binary.ts";
import { launchBrowser, openTab, serveSite } from "../support/browser.ts";
import { eventHas, on } from "../support/definitions.ts";
import { blocksIn } from "../support/docs.ts";
import { until } from "../support/until.ts";

const ROOT = join(import.meta.dir, "../..");
let server: Server;
let browser: Browser;

const experience = (id: string, content: object) => ({
  metadata: { id },
  audiences: [{ id: "all", variants: [{ id: "a", content }] }],
  goal: { condition: on("purchase") },
});

beforeAll(async () => {
  [server, browser] = await Promise.all([startServer(), launchBrowser(["--test-third-party-cookie-phaseout"])]);
  await server.admin(
    "/cxs/experiences",
    experience("hero", { headline: "<b>Hello</b>", link: "/sale", bad: "javascript:alert(1)" }),
  );
});

afterAll(() => Promise.all([browser?.close(), server?.stop()]));

const example = (heading: string, language = "html", index = 0) =>
  blocksIn("docs/tracking.md", language, heading)[index].replaceAll("http://localhost:8181", server.url);
const plainSite = () => example("Calls before it has loaded") + example("A plain site");

/** The page is on localhost and the server on 127.0.0.1, which is another site. */
async function open(markup: string, files = {}, prepare = async (_: Page) => {}) {
  const [site, tab] = [serveSite(markup, files), await openTab(browser)];
  const address = `http://localhost:${site.port}`;
  const posts: { events: { eventType: string }[] }[] = [];
  tab.page.context().on("request", (request) => request.method() === "POST" && posts.push(request.postDataJSON()));
  await prepare(tab.page);
  await tab.page.goto(`${address}/start`);
  async function close() {
    await Promise.all([tab[Symbol.asyncDispose](), site.stop(true)]);
    expect(tab.faults).toEqual([]);
  }
  return { page: tab.page, address, posts, [Symbol.asyncDispose]: close };
}

const idOf = async (page: Page) => (await page.evaluate<{ profileId: string }>("contextd.context()")).profileId;
const profileOf = async (id: string) => (await server.admin(`/cxs/profiles/${id}`)).json();

async function eventsOf(profileId: string, on = server) {
  const found = await on.admin("/cxs/events/search", {
    condition: eventHas("profileId", "equals", profileId),
    limit: 100,
    sortby: "itemId:asc",
  });
  return (await found.json()).list;
}
const typesOf = async (profileId: string) => (await eventsOf(profileId)).map(({ eventType }) => eventType);

async function runExample(command: string[], code: string) {
  const env = { ...process.env, CONTEXTD_KEY: PEER["x-unomi-peer"] };
  return (await Bun.$`${command} ${code}`.cwd(ROOT).env(env).text()).trim();
}
const NODE = ["node", "--input-type=module", "-e"];

test("it is at most 5,000 bytes gzipped, and is served compressed and cacheable", async () => {
  const answer = await fetch(`${server.url}/tracker/contextd.js`, {
    decompress: false,
    headers: { "accept-encoding": "gzip" },
  });
  expect([answer.headers.get("content-encoding"), answer.headers.get("cache-control")]).toEqual([
    "gzip",
    "public, max-age=86400",
  ]);
  expect((await answer.bytes()).length).toBeLessThanOrEqual(5000);
});

test("the README's first screen gives a personalized page, whose purchase converts", async () => {
  await using fresh = await startServer();
  const here = (code: string) => code.replaceAll("localhost:8181", `127.0.0.1:${fresh.port}`);
  await Bun.$`bash -c ${here(blocksIn("README.md", "sh")[1])}`.quiet();
  await using site = await open(here(blocksIn("README.md", "html")[0]));
  await site.page.getByRole("heading", { name: /Welcome|10% off today/ }).waitFor();
  await site.page.getByText("Buy").click();
  await idOf(site.page);
  const { audiences } = await (await fresh.admin("/cxs/experiences/hero/report")).json();
  const shown = await site.page.locator("h1").getAttribute("data-variant");
  expect(audiences[0].variants.find(({ id }) => id === shown)).toMatchObject({ visitors: 1, converted: 1 });
});

test("a plain site keeps one profile across pages and tabs, with no cookie, and content stays text", async () => {
  const parts = `<p data-experience="hero"><a id="good" data-href="link">a</a><a id="bad" href="/own" data-href="bad">b</a><iframe data-src="link"></iframe></p>`;
  await using site = await open(plainSite() + parts + example("A purchase"));
  const { page } = site;
  await page.locator("p[data-variant=a]").waitFor();
  expect(await page.locator("h1").innerHTML()).toBe("&lt;b&gt;Hello&lt;/b&gt;");
  expect(await page.evaluate(`[good.href, bad.getAttribute("href"), document.querySelector("iframe").src]`)).toEqual([
    `${site.address}/sale`,
    "/own",
    "",
  ]);
  const id = await idOf(page);
  expect(site.posts).toHaveLength(1);

  await page.getByText("Buy").click();
  await idOf(page);
  const other = await page.context().newPage();
  await other.goto(`${site.address}/second`);
  expect(await idOf(other)).toBe(id);
  expect(await eventsOf(id)).toMatchObject([
    { eventType: "view", scope: "shop", target: { properties: { pageInfo: { pagePath: "/start" } } } },
    { eventType: "purchase", properties: { amount: 19.99 } },
    { eventType: "view", target: { properties: { pageInfo: { pagePath: "/second" } } } },
  ]);
  expect([(await profileOf(id)).properties.nbOfVisits, await page.context().cookies()]).toEqual([1, []]);
});

test("a single-page app's routes are views, and its later elements are filled", async () => {
  await using site = await open(trackerSnippet(server.url));
  const { page } = site;
  await page.waitForFunction("window.contextd");
  for (const step of [
    `history.pushState(0, "", "/a")`,
    `history.replaceState(1, "", "/a")`,
    `location.hash = "top"`,
    `location.hash = "/b"`,
  ]) {
    await page.evaluate(`${step}; new Promise((done) => setTimeout(done, 30))`);
  }
  await page.evaluate(`document.body.innerHTML = '<h2 data-experience="hero" data-content="headline"></h2>'`);
  await page.getByText("<b>Hello</b>").waitFor();
  const paths = (await eventsOf(await idOf(page))).map(({ target }) => target.properties.pageInfo.pagePath);
  expect(paths).toEqual(["/start", "/a", "/a#/b"]);
});

test("the module works in a page, and does nothing on a server", async () => {
  const map = `<script type="importmap">{"imports": {"contextd/tracker": "/tracker.js"}}</script>`;
  const files = { "/tracker.js": Bun.resolveSync("contextd/tracker", ROOT) };
  await using site = await open(
    `${map}<h1></h1><script type="module">${example("A single-page app", "js")}</script>`,
    files,
  );
  await site.page.getByText("<b>Hello</b>").waitFor();
  const onServer = `import { createTracker } from "contextd/tracker"; console.log(await createTracker({ url: "" }).context())`;
  expect(await runExample(NODE, onServer)).toBe("undefined");
});

test("a login joins two browsers and a back end, and a logout parts one", async () => {
  const tokens = [
    await runExample(NODE, `${example("Login", "js")};console.log(token)`),
    await runExample(["/usr/bin/python3", "-c"], `${example("Login", "python")}print(token)`),
  ];
  await using one = await open(plainSite() + example("Login").replace("THE-TOKEN", tokens[0]));
  const id = await idOf(one.page);
  await using two = await open(plainSite() + example("Login").replace("THE-TOKEN", tokens[1]));
  expect(await idOf(two.page)).toBe(id);
  for (const _ of ["sent", "sent again"]) await runExample(NODE, example("A back end", "js"));
  expect([(await profileOf(id)).properties.firstName, await typesOf(id)]).toEqual([
    "Ann",
    ["view", "view", "purchase"],
  ]);
  expect((await eventsOf(id)).map(({ scope }) => scope)).toEqual(["shop", "shop", "shop"]);
  await two.page.getByText("Log out").click();
  expect((await profileOf(await idOf(two.page))).properties.firstName).toBeUndefined();
});

test("nothing is stored or sent before consent, and after a refusal only the refusal, in every tab", async () => {
  await using site = await open(
    `${example("Calls before it has loaded")}${example("Consent")}<h1 data-experience="hero" data-content="headline">Own</h1>`,
  );
  const { page, posts } = site;
  expect(await page.evaluate(`contextd.track("early"); contextd.experience("hero")`)).toBeUndefined();
  expect([posts, await page.evaluate("localStorage.length")]).toEqual([[], 0]);
  await page.getByText("Accept").click();
  await page.getByText("<b>Hello</b>").waitFor();
  const id = await idOf(page);
  expect((await typesOf(id)).sort()).toEqual(["early", "modifyConsent", "view"]);

  const other = await page.context().newPage();
  await other.goto(site.address);
  await idOf(other);
  posts.length = 0;
  await page.getByText("Refuse").click();
  await until(async () => (await profileOf(id)).consents["shop/tracking"].status === "DENIED");
  await other.getByText("Own").waitFor();
  await other.evaluate(`contextd.track("late"); contextd.context()`);
  await page.reload();
  await page.evaluate(`contextd.track("late"); contextd.context()`);
  expect(new Set(posts.flatMap(({ events }) => events.map(({ eventType }) => eventType)))).toEqual(
    new Set(["modifyConsent"]),
  );
  expect(await page.evaluate("Object.keys(localStorage)")).toEqual(["contextd.consent"]);
});

const consentSite = () => example("Calls before it has loaded") + example("Consent");
const decide = (page: Page, status: string) =>
  page.evaluate(`contextd.consent("${status}"); new Promise((done) => setTimeout(done, 200))`);

test("a stranger's refusal is all that is sent, and nothing is stored", async () => {
  await using site = await open(consentSite());
  await decide(site.page, "DENIED");
  await until(() => site.posts.length > 0);
  expect(site.posts.flatMap(({ events }) => events).map(({ eventType }) => eventType)).toEqual(["modifyConsent"]);
  expect(await site.page.evaluate("localStorage.length")).toBe(0);
});

test("a refusal before any grant reaches the profile of Unomi's cookie", async () => {
  await server.admin("/cxs/profiles", { itemId: "refuser" });
  await using site = await open(`<script>document.cookie = "context-profile-id=refuser"</script>${consentSite()}`);
  await decide(site.page, "DENIED");
  await until(async () => (await profileOf("refuser")).consents["shop/tracking"]?.status === "DENIED");
  expect(await site.page.evaluate("localStorage.length")).toBe(0);
});

test("a second kind of refusal does not start the tab that had granted again", async () => {
  await using site = await open(consentSite());
  await decide(site.page, "GRANTED");
  await idOf(site.page);
  const other = await site.page.context().newPage();
  await other.goto(site.address);
  for (const status of ["DENIED", "REVOKED"]) await decide(other, status);
  expect(await site.page.evaluate(`contextd.track("late"); contextd.context()`)).toBeUndefined();
  expect(site.posts.flatMap(({ events }) => events).map(({ eventType }) => eventType)).not.toContain("late");
});

test("what happens offline arrives once, through a lost answer and a new page", async () => {
  await using site = await open(plainSite());
  const { page } = site;
  const id = await idOf(page);
  await page.context().setOffline(true);
  expect(await page.evaluate(`contextd.track("offline"); contextd.experience("hero")`)).toBeUndefined();
  await page.context().setOffline(false);
  await until(async () => (await typesOf(id)).includes("offline"));

  await page.route("**/context.json", async (route) => {
    await route.fetch();
    await route.abort();
  });
  await page.evaluate(`contextd.track("unanswered")`);
  await until(async () => (await typesOf(id)).includes("unanswered"));
  await page.unrouteAll({ behavior: "ignoreErrors" });
  await page.reload();
  await idOf(page);
  await page.evaluate(`contextd.track("leaving"); location.href = "about:blank"`);
  // Chromium never finishes closing a page that is in the middle of a navigation.
  await page.waitForURL("about:blank");
  await until(async () => (await typesOf(id)).includes("leaving"));
  expect(await typesOf(id)).toEqual(["view", "offline", "unanswered", "view", "leaving"]);
});

test("the page keeps its own content when the answer is late, and what it tracks meanwhile follows", async () => {
  const { promise: released, resolve: release } = Promise.withResolvers<void>();
  const slow = (page: Page) => page.route("**/context.json", (route) => released.then(() => route.continue()));
  await using site = await open(plainSite().replace("data-scope", 'data-timeout="300" data-scope'), {}, slow);
  expect(await site.page.evaluate(`contextd.experience("hero")`)).toBeUndefined();
  await site.page.evaluate(`contextd.track("meanwhile")`);
  release();
  await until(() => site.page.evaluate("contextd.context().then(Boolean)"));
  const id = await idOf(site.page);
  await until(async () => (await typesOf(id)).includes("meanwhile"));
  expect(await site.page.locator("h1").textContent()).toBe("The plain headline");
});

test("bad calls and broken storage throw nothing, and a refused event does not take the others with it", async () => {
  const broken = `<script>Object.defineProperty(window, "localStorage", { get() { throw new Error("no"); } })</script>`;
  await using site = await open(broken + plainSite());
  const id = await idOf(site.page);
  await site.page.evaluate(`const loop = {}; loop.loop = loop; contextd.track("loop", loop); contextd.track(); contextd.consent("yes");
    contextd.track("before"); contextd.track("text", "no object"); contextd.track("after"); contextd.identify("no token")`);
  await until(async () => (await typesOf(id)).includes("after"));
  expect([await idOf(site.page), await typesOf(id)]).toEqual([id, ["view", "before", "after"]]);
});

test("it takes over Unomi's cookie, and its own events pass protocol 2's schemas", async () => {
  await using strict = await startServer({ properties: { "contextd.protocol": 2 } });
  await strict.admin("/cxs/scopes", { itemId: "my-site" });
  await using site = await open(
    `<script>document.cookie = "context-profile-id=from-unomi"</script>${trackerSnippet(strict.url)}`,
  );
  await site.page.waitForFunction("window.contextd");
  await site.page.evaluate(
    `history.pushState(0, "", "/é|${"x".repeat(70)}?a[]=100%&b={}"); contextd.page(); contextd.consent("GRANTED")`,
  );
  expect(await idOf(site.page)).toBe("from-unomi");
  expect([
    await (await strict.admin("/cxs/jsonSchema/dropped")).json(),
    (await eventsOf("from-unomi", strict)).length,
  ]).toEqual([[], 3]);
});

test("an id that the server refuses is replaced, and no event is lost", async () => {
  await using strict = await startServer({ properties: { "contextd.security.visitorIds": "random" } });
  await using site = await open(
    `<script>document.cookie = "context-profile-id=guessable"</script>${trackerSnippet(strict.url)}`,
  );
  await site.page.waitForFunction("window.contextd");
  expect(await eventsOf(await idOf(site.page), strict)).toMatchObject([{ eventType: "view" }]);
});

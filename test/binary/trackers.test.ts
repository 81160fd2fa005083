import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import type { Browser } from "playwright-core";

import { type Server, startServer } from "../support/binary.ts";
import { launchBrowser, openTab, serveSite } from "../support/browser.ts";
import { button, expectAccessible, field, openConsole } from "../support/console.ts";
import { increment, on, rule } from "../support/definitions.ts";

let server: Server;
let browser: Browser;

beforeAll(async () => {
  [server, browser] = await Promise.all([startServer(), launchBrowser()]);
  const saved = await server.admin("/cxs/rules", {
    metadata: { id: "count-views" },
    condition: { type: "eventTypeCondition", parameterValues: { eventTypeId: "view" } },
    actions: [{ type: "incrementPropertyAction", parameterValues: { propertyName: "views" } }],
  });
  expect(saved.status).toBe(204);
});

afterAll(() => Promise.all([browser?.close(), server?.stop()]));

const olderTracker = (url: string) => `<script src="${url}/tracker/unomi-tracker.min.js"></script>
<script>
  unomiTracker.initialize({ "Apache Unomi": { scope: "my-site", url: "${url}" } });
  unomiTracker.page();
</script>`;

const newerTracker = (url: string, file = "unomi-web-tracker.min.js") => `<script src="${url}/tracker/${file}"></script>
<script>
  const tracker = window.unomiWebTracker;
  if (!tracker.getCookie("wem-session-id")) tracker.setCookie("wem-session-id", tracker.generateGuid(), 1);
  tracker.initTracker({
    scope: "my-site",
    site: { siteInfo: { siteID: "my-site" } },
    page: {
      pageInfo: {
        pageID: "a-page", pageName: document.title, pagePath: location.pathname, language: "en",
        destinationURL: location.origin + location.pathname, categories: [], tags: [],
      },
      attributes: {},
      consentTypes: [],
    },
    events: [],
    wemInitConfig: { contextServerUrl: "${url}", timeoutInMilliseconds: 10000, activateWem: true },
  });
  tracker._registerCallback(() => { window.cxs = tracker.getLoadedContext(); }, "test");
  tracker.startTracker();
</script>`;

describe.each([
  ["unomi-analytics", olderTracker, "unomiSessionId"],
  ["apache-unomi-tracker", newerTracker, "wem-session-id"],
])("%s", (_, markup, sessionCookie) => {
  async function visitTwice(host: string, { newSession }: { newSession: boolean }) {
    await using site = serveSite(markup(server.url));
    await using tab = await openTab(browser);
    const { page } = tab;
    const hosts = new Set<string>();
    page.on("request", (request) => hosts.add(new URL(request.url()).host));
    async function load(path: string) {
      await page.goto(`http://${host}:${site.port}${path}`);
      await page.waitForFunction("window.cxs?.profileId");
      return page.evaluate<string>("window.cxs.profileId");
    }

    const first = await load("/one");
    if (newSession) await page.context().clearCookies({ name: sessionCookie });
    expect(await load("/two")).toBe(first);
    expect(tab.faults).toEqual([]);
    expect([...hosts]).toEqual([`${host}:${site.port}`, new URL(server.url).host]);
    return (await (await server.admin(`/cxs/profiles/${first}`)).json()).properties;
  }

  test("another origin of the same site keeps its profile from one session to the next", async () => {
    expect(await visitTwice("127.0.0.1", { newSession: true })).toMatchObject({ views: 2, nbOfVisits: 2 });
  });

  // The browser withholds the profile cookie there, so the session is what carries the profile.
  test("another site keeps its profile through a session", async () => {
    expect(await visitTwice("localhost", { newSession: false })).toMatchObject({ views: 2, nbOfVisits: 1 });
  });
});

test("under protocol 2, a page built as in Unomi 3.0's tutorial is heard once its scope is saved", async () => {
  await using strict = await startServer({ properties: { "contextd.protocol": 2 } });
  await strict.admin("/cxs/rules", rule("count-views", on("view"), increment("views")));
  await using site = serveSite(newerTracker(strict.url, "unomi-web-tracker.js"));
  await using tab = await openTab(browser);
  async function load() {
    await tab.page.goto(`http://127.0.0.1:${site.port}/?colour=red`);
    await tab.page.waitForFunction("window.cxs?.profileId");
    return tab.page.evaluate<{ profileId: string; processedEvents: number }>("window.cxs");
  }
  expect((await load()).processedEvents).toBe(0);
  await strict.admin("/cxs/scopes", { itemId: "my-site", itemType: "scope" });
  const { profileId } = await load();
  expect(await (await strict.admin("/cxs/jsonSchema/dropped")).json()).toMatchObject([
    { reason: expect.stringContaining("scope") },
  ]);
  expect([(await (await strict.admin(`/cxs/profiles/${profileId}`)).json()).properties.views, tab.faults]).toEqual([
    1,
    [],
  ]);
  expect(strict.output()).toContain("Protocol 2. Events are kept for 360 days");
});

test("the console shows what was dropped, drafts a schema for it, and saves its scope", async () => {
  await using strict = await startServer({ properties: { "contextd.protocol": 2 } });
  async function send(stars: unknown) {
    const events = [{ eventType: "review", scope: "shop", properties: { stars } }];
    const answer = await fetch(`${strict.url}/context.json`, {
      method: "POST",
      body: JSON.stringify({ sessionId: "s", events }),
    });
    return (await answer.json()).processedEvents;
  }
  expect(await send(4)).toBe(0);
  await using tab = await openConsole(browser, `${strict.url}/console/schemas`);
  const { page } = tab;
  await field(page, "New scope").fill("shop");
  await button(page, "Add").click();
  await button(page, "Delete shop").waitFor();
  await expectAccessible(page);

  await page.getByRole("link", { name: "Draft one" }).click();
  await button(page, "Save").click();
  await button(page, "Delete").waitFor();
  await expectAccessible(page);
  expect([await send(5), await send("five")]).toEqual([1, 0]);
  await page.locator("a.parent").click();
  await page.getByRole("cell", { name: /properties.stars must be/ }).waitFor();

  await page.getByRole("table", { name: "Schemas" }).getByRole("link").click();
  await button(page, "Delete").click();
  await button(page.getByRole("dialog"), "Delete").click();
  await field(page, "New scope").waitFor();
  expect([await send(5), tab.faults]).toEqual([0, []]);
});

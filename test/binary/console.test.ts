import { afterAll, beforeAll, expect, test } from "bun:test";
import type { Browser, Locator, Page } from "playwright-core";
import { type Server, startServer } from "../support/binary.ts";
import { launchBrowser, openTab, serveSite } from "../support/browser.ts";
import { addType, block, button, expectAccessible, field, openConsole, settled, signIn } from "../support/console.ts";

let browser: Browser;

beforeAll(async () => {
  browser = await launchBrowser();
});
afterAll(() => browser?.close());

const goTo = (page: Page, view: string) => page.getByRole("navigation").getByRole("link", { name: view }).click();
const read = async (server: Server, path: string) => (await server.admin(path)).json();

async function save(page: Page) {
  await button(page, "Save").click();
  await page.getByText("Saved", { exact: true }).waitFor();
}

test("from an empty server to a visit that arrives live, enters a segment and is erased", async () => {
  await using server = await startServer();
  await using tab = await openConsole(browser, server.url);
  const { page } = tab;
  await page.getByText("Waiting for the first event").waitFor();
  await expectAccessible(page);
  await using site = serveSite((await page.locator("pre").textContent()) ?? "");

  await goTo(page, "Rules");
  await page.getByRole("link", { name: "New rule" }).click();
  await field(page, "Name").fill("Count views");
  await addType(page, button(page, "Add a condition"), "Event type");
  await block(page, "Event type").getByRole("combobox").fill("view");
  await addType(page, button(page, "Add an action"), "Increase a counter");
  await field(page, "Counter").fill("views");
  await save(page);

  await goTo(page, "Segments");
  await page.getByRole("link", { name: "New segment" }).click();
  await field(page, "Name").fill("Keen readers");
  await addType(page, button(page, "Add a condition"), "Profile property");
  await field(page, "Property").fill("properties.views");
  await field(page, "Comparison").selectOption("is at least");
  await field(page, "Value").fill("2");
  await save(page);
  expect((await read(server, "/cxs/segments/keen-readers")).condition).toEqual({
    type: "profilePropertyCondition",
    parameterValues: {
      propertyName: "properties.views",
      comparisonOperator: "greaterThanOrEqualTo",
      propertyValueInteger: 2,
    },
  });

  await goTo(page, "Live events");
  await page.getByText("Live", { exact: true }).waitFor();
  await using visitor = await openTab(browser);
  for (const path of ["/first", "/second"]) {
    await visitor.page.goto(new URL(path, site.url).href);
    await button(page, new RegExp(`view Page ${path} .*Count views`)).waitFor();
  }
  const profileId = await visitor.page.evaluate<string>("contextd.context().then(({ profileId }) => profileId)");
  await button(page, /Page \/second/).click();
  await page.getByRole("link", { name: "Keen readers" }).waitFor();
  await expectAccessible(page);

  await page.getByRole("link", { name: /^Visitor / }).click();
  await button(page, "Why in “Keen readers”?").click();
  await page.getByText("properties.views is at least 2").waitFor();
  await page.keyboard.press("Escape");

  const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Export").click()]);
  expect(await Bun.file(await download.path()).json()).toMatchObject({
    profile: { itemId: profileId, segments: ["keen-readers"] },
    sessions: [{ profileId }],
    events: [{ eventType: "view" }, { eventType: "view" }],
  });

  await button(page, "Erase").click();
  await button(page, "Cancel").click();
  expect((await server.admin(`/cxs/profiles/${profileId}`)).status).toBe(200);
  await button(page, "Erase").click();
  await button(page, "Erase for good").click();
  await page.getByText("No profiles yet").waitFor();
  expect((await server.admin(`/cxs/profiles/${profileId}`)).status).toBe(204);
  expect(await (await server.admin("/cxs/query/event/count", null)).json()).toBe(0);
  expect(tab.faults).toEqual([]);
});

test("signing in and out keeps no password, and a sign-in that ran out costs no work", async () => {
  await using server = await startServer();
  await using tab = await openTab(browser);
  const { page } = tab;
  await page.goto(`${server.url}/console/segments?new`);
  await signIn(page, "wrong");
  await page.getByRole("alert").waitFor();
  await expectAccessible(page);
  await signIn(page);
  await field(page, "Name").fill("Kept");
  await addType(page, button(page, "Add a condition"), "Everything");
  expect(await page.evaluate("[localStorage.length, sessionStorage.length, document.cookie]")).toEqual([0, 0, ""]);

  await page.context().clearCookies();
  await button(page, "Save").click();
  await page.getByText("Your sign-in has run out").waitFor();
  await signIn(page);
  await save(page);
  expect((await read(server, "/cxs/segments/kept")).metadata.name).toBe("Kept");

  await button(page, "Sign out").click();
  await page.getByRole("heading", { name: "Sign in" }).waitFor();
  expect(await page.evaluate(`fetch("/cxs/segments").then(({ status }) => status)`)).toBe(401);
});

test("a segment is built by keyboard alone, and going back asks before it drops the draft", async () => {
  await using server = await startServer();
  await using tab = await openConsole(browser, `${server.url}/console/segments`);
  const { page } = tab;
  const { keyboard } = page;
  async function tabTo(target: Locator) {
    const focused = target.and(page.locator(":focus"));
    await target.waitFor();
    for (let presses = 0; presses < 30 && (await focused.count()) === 0; presses++) await keyboard.press("Tab");
    await focused.waitFor();
  }
  async function press(target: Locator) {
    await tabTo(target);
    await keyboard.press("Enter");
  }

  await press(page.getByRole("link", { name: "New segment" }));
  await tabTo(field(page, "Name"));
  await keyboard.type("Adults");
  await press(button(page, "Add a condition"));
  await press(button(page, /^Profile property/));
  await field(page, "Property").and(page.locator(":focus")).waitFor();
  await keyboard.type("properties.age");
  await tabTo(field(page, "Comparison"));
  await keyboard.type("is at l");
  await tabTo(field(page, "Value"));
  await keyboard.type("17.5");

  const asked = page.waitForEvent("dialog").then((dialog) => dialog.dismiss());
  await Promise.all([asked, page.evaluate("history.back()")]);
  await press(button(page, "Save"));
  await page.getByText("Saved", { exact: true }).waitFor();
  expect((await read(server, "/cxs/segments/adults")).condition.parameterValues).toEqual({
    propertyName: "properties.age",
    comparisonOperator: "greaterThanOrEqualTo",
    propertyValueInteger: 17.5,
  });
});

test("markup from a visitor stays text", async () => {
  const markup = (place: string) => `<img src=x onerror="window.ran='${place}'"><b>${place}</b>`;
  await using server = await startServer();
  await server.admin("/cxs/rules", {
    metadata: { id: "copy" },
    condition: {
      type: "eventPropertyCondition",
      parameterValues: { propertyName: "properties.firstName", comparisonOperator: "exists" },
    },
    actions: [{ type: "copyPropertiesAction" }],
  });
  await using tab = await openConsole(browser, `${server.url}/console/live`);
  const { page } = tab;
  async function expectAsText(...places: string[]) {
    for (const place of places) await page.getByText(markup(place)).first().waitFor();
    expect(await page.locator("img, b").count()).toBe(0);
  }

  await page.getByText("Live", { exact: true }).waitFor();
  const events = [
    { eventType: markup("type"), properties: { firstName: markup("value"), [markup("key")]: 1 } },
    { eventType: "view", target: { properties: { pageInfo: { pageName: markup("page") } } } },
  ];
  await fetch(`${server.url}/context.json`, {
    method: "POST",
    body: JSON.stringify({ profileId: "count", sessionId: "s", events }),
  });
  await expectAsText("type", "page");
  await goTo(page, "Overview");
  await expectAsText("type");
  await goTo(page, "Profiles");
  await expectAsText("value");
  await page.getByRole("link", { name: markup("value") }).click();
  await expectAsText("value", "key", "type", "page");
  expect(await page.evaluate("window.ran")).toBeUndefined();
  expect(tab.faults).toEqual([]);
});

test("the builder shows a custom type, counts as it is edited, and loses nothing of the JSON", async () => {
  await using server = await startServer();
  const property = (parameterValues: object) => ({ type: "profilePropertyCondition", parameterValues });
  await server.admin("/cxs/definitions/conditions", {
    metadata: { id: "tierCondition", name: "Loyalty tier", description: "Ours.", systemTags: ["profileCondition"] },
    parentCondition: property({
      propertyName: "properties.tier",
      comparisonOperator: "equals",
      propertyValue: "parameter::tierName",
    }),
    parameters: [{ id: "tierName", type: "string" }],
  });
  for (const [index, tier] of ["gold", "gold", "silver"].entries()) {
    await server.admin("/cxs/profiles", { itemId: `p${index}`, properties: { tier } });
  }
  const odd = [
    property({
      propertyName: "properties.a",
      comparisonOperator: "notIn",
      propertyValuesDouble: [1.5],
      propertyValue: "",
      note: { by: ["hand"] },
    }),
    {
      type: "notCondition",
      parameterValues: { subCondition: { type: "idsCondition", parameterValues: { ids: ["x"], match: null } } },
    },
  ];
  const group = (subConditions: object[]) => ({
    type: "booleanCondition",
    parameterValues: { operator: "AND", subConditions, extra: 1 },
  });
  await server.admin("/cxs/segments", { metadata: { id: "a/b", tags: ["kept"] }, condition: group(odd) });
  const before = await read(server, "/cxs/segments/a%2Fb");

  await using tab = await openConsole(browser, `${server.url}/console/segments`);
  const { page } = tab;
  await page.getByRole("link", { name: "a/b" }).click();
  await button(page, "Builder").click();
  await page.getByText("3 of 3").waitFor();
  await addType(page, button(page, "Add a condition").last(), "Loyalty tier");
  await field(page, "Tier name").fill("gold");
  await page.getByText("2 of 3").waitFor();

  await button(page, "JSON").click();
  const json = page.getByRole("textbox");
  const written = await json.inputValue();
  await json.fill(written.slice(1));
  await button(page, "Save").click();
  await page.getByText("The JSON cannot be read").waitFor();
  await json.fill(written.replace('"gold"', '"silver"'));
  await button(page, "Builder").click();
  expect(await field(page, "Tier name").inputValue()).toBe("silver");
  await page.getByText("1 of 3").waitFor();
  await save(page);
  const added = { type: "tierCondition", parameterValues: { tierName: "silver" } };
  expect(await read(server, "/cxs/segments/a%2Fb")).toEqual({ ...before, condition: group([...odd, added]) });
  expect(tab.faults).toEqual([]);
});

test("a CSV file is previewed, mapped and imported, and its rejected row is shown", async () => {
  await using server = await startServer();
  await server.admin("/cxs/profiles", { itemId: "known", properties: { email: "a@example.com", company: "Kept" } });
  await using tab = await openConsole(browser, `${server.url}/console/import`);
  const { page } = tab;
  const csv =
    "E-mail;Age;Level;Remark\na@example.com;41;gold;x\nb@example.com;<b>old</b>;silver;y\nc@example.com;29;gold;z\n";
  await page
    .getByLabel("Choose a CSV file")
    .setInputFiles({ name: "people.csv", mimeType: "text/csv", buffer: Buffer.from(csv) });
  await field(page, "Property for Level").fill("tier");
  await field(page, "Property for Remark").fill("");
  await expectAccessible(page);
  await button(page, "Import the file").click();
  await page.getByText("Finished").waitFor();
  await settled(page);
  expect(await page.locator(".figures dd").allTextContents()).toEqual(["2", "1"]);
  expect(await page.locator("tbody td").allTextContents()).toEqual([expect.stringContaining("<b>old</b>;silver"), "3"]);
  await expectAccessible(page);
  expect((await read(server, "/cxs/profiles/known")).properties).toEqual({
    email: "a@example.com",
    company: "Kept",
    age: 41,
    tier: "gold",
  });
  expect(tab.faults).toEqual([]);
});

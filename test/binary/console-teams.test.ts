import { afterAll, beforeAll, expect, test } from "bun:test";
import type { Browser } from "playwright-core";
import { runVerb, type Server, startServer } from "../support/binary.ts";
import { launchBrowser, openTab } from "../support/browser.ts";
import { addType, block, button, expectAccessible, field, openConsole, settled } from "../support/console.ts";
import { until } from "../support/until.ts";

let server: Server;
let browser: Browser;
const ADDRESS = "/console/segments/viewed-twice-never-bought";

beforeAll(async () => {
  [server, browser] = await Promise.all([startServer(), launchBrowser()]);
  const viewOf = (pagePath: string) => ({ eventType: "view", target: { properties: { pageInfo: { pagePath } } } });
  const people = {
    ann: ["/shoes/1", "/shoes/2"].map(viewOf),
    bob: ["/shoes/1", "/hats"].map(viewOf),
    cy: [...["/shoes/1", "/shoes/2"].map(viewOf), { eventType: "purchase" }],
  };
  for (const [profileId, events] of Object.entries(people))
    await fetch(`${server.url}/context.json`, {
      method: "POST",
      body: JSON.stringify({ profileId, sessionId: profileId, events }),
    });
});

afterAll(() => Promise.all([browser?.close(), server?.stop()]));

test("“viewed shoes twice, never bought” takes four inputs, from the site's own values", async () => {
  await using tab = await openConsole(browser, `${server.url}/console/segments`);
  const { page } = tab;
  await page.getByRole("link", { name: "New segment" }).click();
  await button(page, "Viewed twice, never bought").click();
  await page.locator("datalist option[value='/shoes/1']").waitFor({ state: "attached" });
  await field(page, "Value").fill("shoes");
  await button(page, "Save").click();
  await page.getByText("1 of 3").waitFor();
  expect(await field(page, "Property").inputValue()).toBe("Path of the page");

  await addType(page, button(page, "Add a condition").last(), "Past events");
  await page.getByText("Fill in the condition").waitFor();
  await field(page, "Property").fill("properties.nothing");
  await page.getByText("No event has this property yet.").waitFor();
});

test("a misspelt event type or amount says so, and a list of values has suggestions too", async () => {
  await using tab = await openConsole(browser, `${server.url}/console/segments?new`);
  const { page } = tab;
  await button(page, "Spent over 100 in 30 days").click();
  await page.getByText("No event has this property yet.").waitFor();
  await field(block(page, "Event type"), "Event type").fill("purchse");
  await page.getByText("No stored event has this type yet.").waitFor();

  await page.goto(`${server.url}${ADDRESS}?tab=builder`);
  await field(page, "Comparison").selectOption("is one of");
  await block(page, "Values").locator("option[value='/hats']").waitFor({ state: "attached" });
  // "Did not happen" takes no count, so only the views have one.
  expect(await field(page, "At least").count()).toBe(1);
});

test("a stale save shows the colleague's change, and a bad edit is undone", async () => {
  await using one = await openConsole(browser, `${server.url}${ADDRESS}?tab=builder`);
  await using two = await openConsole(browser, `${server.url}${ADDRESS}?tab=builder`);
  await field(one.page, "Value").fill("hats");
  await field(two.page, "Value").fill("oops");
  await button(one.page, "Save").click();
  await one.page.getByText("Saved", { exact: true }).waitFor();
  await button(two.page, "Save").click();
  await two.page.getByText("karaf changed this segment").waitFor();
  expect(await two.page.locator(".changes li").allTextContents()).toEqual([
    "Condition › Past events: Path of the page contains shoes → Path of the page contains hats",
  ]);
  await expectAccessible(two.page);
  await button(two.page, "Save mine instead").click();
  await two.page.getByText("Saved", { exact: true }).waitFor();

  await button(two.page, "History").click();
  await button(two.page, "Restore version 1").click();
  await two.page.getByText("Version 4, in use").waitFor();
  await button(two.page, "Builder").click();
  expect([await field(two.page, "Value").inputValue(), two.faults]).toEqual(["shoes", []]);
});

test("the defaults that the server filled in are not shown as the colleague's change", async () => {
  const audiences = [{ id: "everyone", variants: [{ id: "a", content: {} }] }];
  await server.admin("/cxs/experiences", { metadata: { id: "hero" }, audiences });
  await using tab = await openConsole(browser, `${server.url}/console/experiences/hero?tab=builder`);
  const { page } = tab;
  await button(page, "Add a variant").click();
  await field(page, "Name").fill("Hero");
  await button(page, "Save").click();
  await page.getByRole("heading", { name: "Hero", exact: true }).waitFor();
  const theirs = await (await server.admin("/cxs/experiences/hero")).json();
  await server.admin("/cxs/experiences", { ...theirs, metadata: { ...theirs.metadata, name: "Theirs" } });
  await button(page, "Save").click();
  await page.getByText("karaf changed this experience").waitFor();
  expect(await page.locator(".changes li").allTextContents()).toEqual(["Name: Hero → Theirs"]);
});

test("a viewer is offered only what a viewer may do, and meets no refusal", async () => {
  const added = await runVerb(["user", "add", "vi", "--access", "viewer", "--roles", "viewer"], {
    home: server.home,
    stdin: "a long password\n",
  });
  expect(added.stderr).toContain("the role viewer gives nothing here");
  server.signal("SIGHUP");
  await until(() => server.output().includes("Reloaded"));
  await using tab = await openTab(browser);
  const { page } = tab;
  const refused: string[] = [];
  page.on("response", (response) => response.status() === 403 && refused.push(response.url()));
  await page.goto(`${server.url}/console`);
  await page.getByLabel("User").fill("vi");
  await page.getByLabel("Password").fill("a long password");
  await page.keyboard.press("Enter");
  await page.locator(".page h1").waitFor();
  const views = await page.getByRole("navigation").getByRole("link").all();
  expect((await Promise.all(views.map((link) => link.innerText()))).join().replaceAll(" ", "")).toBe(
    "Overview,Reports,Experiences,Segments,Rules,Scoring,Goals,Campaigns",
  );
  for (const view of views) {
    await view.click();
    await settled(page);
    expect(await page.getByRole("link", { name: /^New / }).or(page.getByText("to make the first")).count()).toBe(0);
  }
  for (const shown of ["report", "history", "builder"]) {
    await page.goto(`${server.url}${ADDRESS}?tab=${shown}`);
    await page.getByText("Read-only").waitFor();
    await settled(page);
    expect(await page.getByText(/^(Save|Delete|Restore|Export as CSV)$/).count()).toBe(0);
  }
  expect([await field(page, "Value").isDisabled(), refused, tab.faults]).toEqual([true, [], []]);

  await page.goto(`${server.url}/console/experiences/hero?tab=builder`);
  await block(page, "Variant 1").waitFor();
  expect(await block(page, "Definition").getByRole("button").allTextContents()).toEqual([]);
});

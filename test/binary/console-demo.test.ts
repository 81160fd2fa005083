import { afterAll, beforeAll, expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import type { Browser } from "playwright-core";
import { BINARY, runVerb, type Server, startServer } from "../support/binary.ts";
import { launchBrowser, openTab } from "../support/browser.ts";
import { addType, button, expectAccessible, field, openConsole } from "../support/console.ts";
import { scratchHome } from "../support/settings.ts";
import { until } from "../support/until.ts";

const scratch = scratchHome();
const demoHomes = () => readdirSync(scratch).filter((name) => name.startsWith("contextd-demo-"));
let demo: Server;
let browser: Browser;

beforeAll(async () => {
  const command = ["sh", "-c", 'exec "$0" demo --port "$UNOMI_HTTP_PORT"', BINARY];
  [demo, browser] = await Promise.all([startServer({ command, env: { TMPDIR: scratch } }), launchBrowser()]);
  await until(() => demo.output().includes("Ctrl-C"), 55_000);
});
afterAll(() => Promise.all([browser?.close(), demo?.stop()]));

test("the shop's banner follows what the visitor does", async () => {
  await using tab = await openTab(browser);
  const { page } = tab;
  await page.goto(/Shop +(\S+)/.exec(demo.output())?.[1] ?? "");
  await page.getByText("Welcome, stranger").waitFor();
  await page.getByRole("link", { name: "tea", exact: true }).click();
  await page.locator("[data-variant]").waitFor();
  await page.getByRole("link", { name: "Spring green" }).click();
  await page.getByText("The new harvest is in").waitFor();
  await page.locator("#banner.tea-drinkers").waitFor();
  await button(page, "Add to cart").click();
  await page.getByText("Your cart is waiting").waitFor();
  await button(page, "Buy now").click();
  await page.getByText("Thank you for your order").waitFor();
  await button(page, "Start over as a stranger").click();
  await page.getByText("Welcome, stranger").waitFor();
  expect(tab.faults).toEqual([]);
});

const VIEWS = [
  ["", "United Kingdom"],
  ["/live", "Live events"],
  ["/profiles?segment=customers", "Older"],
  ["/segments", "Coffee lovers"],
  ["/segments/worth-a-mail", "Since"],
  ["/segments/worth-a-mail?tab=builder", "All members"],
  ["/segments/worth-a-mail?tab=history", "Version 1"],
  ["/experiences", "free-delivery wins"],
  ["/experiences/banner", "“free-delivery” wins"],
  ["/experiences/banner?tab=builder", "Preview, as saved"],
  ["/reports?value=properties.amount&split=properties.deviceCategory", "Group"],
  ["/reports?kind=funnel&value=properties.amount", "Conversion"],
  ["/webhooks/crm", "answered 200"],
  ["/webhooks/crm?tab=builder", "Signing secret"],
  ["/lists", "no lists yet"],
  ["/schemas", "demo-shop"],
  ["/rules", "Record an order"],
  ["/rules/record-order", "Watch it fire"],
  ["/scoring/engagement", "Profiles with a score"],
  ["/scoring/engagement?tab=builder", "Add points"],
  ["/goals/checkout", "Germany"],
  ["/campaigns/tasting-box", "Cost of each"],
  ["/campaigns/tasting-box?tab=builder", "Primary goal"],
  ["/import", "Choose a CSV file"],
  ["/settings?q=port", "org.osgi.service.http.port"],
] as const;

test.each([
  ["light, on a desktop", { colorScheme: "light" }],
  ["dark, on a phone", { colorScheme: "dark", viewport: { width: 360, height: 720 } }],
] as const)(
  "every view has an address and is accessible: %s",
  async (_, options) => {
    const found = await demo.admin("/cxs/profiles/search", { text: "_exists_:mergedWith", limit: 1 });
    const [absorbed] = (await found.json()).list;
    await using tab = await openConsole(browser, demo.url, { ...options, reducedMotion: "reduce" });
    const { page } = tab;
    await page.getByText("Every visitor and figure here is generated").waitFor();
    for (const [path, text] of [...VIEWS, [`/profiles/${absorbed.mergedWith}`, absorbed.itemId]]) {
      await page.evaluate(`history.pushState(null, "", "/console${path}"); dispatchEvent(new Event("popstate"))`);
      await page.getByRole("main").getByText(text).first().waitFor();
      await expectAccessible(page);
      expect(await page.getByRole("alert").allTextContents()).toEqual([]);
    }
    await button(page, /^Why/).first().click();
    await page.getByText("Worked out from the profile").waitFor();
    await expectAccessible(page);
    expect(tab.faults).toEqual([]);
  },
  180_000,
);

test("a place is picked by searching for it", async () => {
  await using tab = await openConsole(browser, `${demo.url}/console/rules?new`);
  const { page } = tab;
  await addType(page, button(page, "Add a condition"), "Place");
  await field(page, "Find a place").fill("zur");
  await button(page, /^Zürich/).click();
  await page.getByText("Zürich, Switzerland").waitFor();
  await button(page, "JSON").click();
  const { condition } = JSON.parse(await page.getByRole("textbox").inputValue());
  expect(await (await demo.admin("/cxs/query/session/count", condition)).json()).toBeGreaterThan(20);
});

test("a port that will not do is refused in one line", async () => {
  const refusalOf = async (port: string) =>
    (await runVerb(["demo", "--port", port], { env: { TMPDIR: scratch } })).stderr;
  expect(await refusalOf("80 80")).toBe('--port is "80 80", but must be a port from 1 to 65535\n');
  expect(await refusalOf(String(demo.port))).toBe(`--port is ${demo.port}, but that port is in use or not permitted\n`);
});

test("stopping it removes its data", async () => {
  expect(demoHomes()).toHaveLength(1);
  const { exitCode, stderr } = await demo.stop("SIGINT");
  expect(stderr.split("\n").filter((line) => line && !line.startsWith("Generating"))).toEqual([]);
  expect([exitCode, demoHomes()]).toEqual([0, []]);
});

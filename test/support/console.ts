import { expect } from "bun:test";
import type { Browser, BrowserContextOptions, Locator, Page } from "playwright-core";
import { openTab } from "./browser.ts";

const AXE = Bun.resolveSync("axe-core/axe.min.js", import.meta.dir);

export async function signIn(page: Page, password = "karaf") {
  await page.getByLabel("User").fill("karaf");
  await page.getByLabel("Password").fill(password);
  await page.keyboard.press("Enter");
}

/** A tab that has signed in at this address of the console. */
export async function openConsole(browser: Browser, address: string, options: BrowserContextOptions = {}) {
  const tab = await openTab(browser, options);
  await tab.page.goto(address);
  await signIn(tab.page);
  await tab.page.locator(".page h1").waitFor();
  return tab;
}

export const button = (within: Page | Locator, name: string | RegExp) =>
  within.getByRole("button", { name, exact: typeof name === "string" });
export const field = (within: Page | Locator, label: string) => within.getByLabel(label, { exact: true });
export const block = (within: Page | Locator, name: string) => within.getByRole("group", { name, exact: true });

/** Adds a condition or an action from its menu. */
export async function addType(page: Page, opener: Locator, typeName: string) {
  await opener.click();
  await button(page.getByRole("dialog"), new RegExp(`^${typeName} `))
    .first()
    .click();
}

export async function settled(page: Page) {
  await page.locator("body:has(h1):not(:has(.loading, [aria-busy=true]))").waitFor();
}

/** Nothing that axe-core calls serious or critical, and nothing wider than the window. */
export async function expectAccessible(page: Page) {
  await settled(page);
  if (!(await page.evaluate("window.axe !== undefined"))) await page.evaluate(await Bun.file(AXE).text());
  const faults =
    await page.evaluate(`axe.run({ resultTypes: ["violations"], preload: false }).then(({ violations }) => violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .map(({ id, nodes }) => id + ": " + nodes[0].html))`);
  const overflow = await page.evaluate("document.documentElement.scrollWidth - innerWidth");
  expect({ at: page.url(), faults, overflow }).toEqual({ at: page.url(), faults: [], overflow: 0 });
}

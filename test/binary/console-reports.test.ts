import { afterAll, beforeAll, expect, test } from "bun:test";
import type { Browser } from "playwright-core";
import { type Server, startServer } from "../support/binary.ts";
import { launchBrowser } from "../support/browser.ts";
import { addType, block, button, expectAccessible, field, openConsole } from "../support/console.ts";
import { on, rule } from "../support/definitions.ts";
import { receiver, refusal } from "../support/receiver.ts";
import { until } from "../support/until.ts";

let server: Server;
let browser: Browser;

beforeAll(async () => {
  [server, browser] = await Promise.all([startServer(), launchBrowser()]);
  for (const [profileId, amounts] of Object.entries({ ann: [60.1, 39.9], bob: [5], cy: [] })) {
    const events = [
      { eventType: "view" },
      ...amounts.map((amount) => ({ eventType: "purchase", properties: { amount } })),
    ];
    await fetch(`${server.url}/context.json`, {
      method: "POST",
      body: JSON.stringify({ profileId, sessionId: profileId, events }),
    });
  }
});

afterAll(() => Promise.all([browser?.close(), server?.stop()]));

test("a marketer builds a segment on money, exports it, and reads its funnel and revenue", async () => {
  await using tab = await openConsole(browser, `${server.url}/console/segments?new`);
  const { page } = tab;
  await field(page, "Name").fill("Big");
  await addType(page, button(page, "Add a condition"), "Sum of past events");
  await field(page, "At least").fill("100");
  await addType(page, button(block(page, "Sum of past events"), "Add a condition"), "Event type");
  await field(block(page, "Event type"), "Event type").fill("purchase");
  await page.getByRole("link", { name: "Visitor ann" }).waitFor();
  await button(page, "Save").click();
  await button(page, "Report").click();
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: "Export as CSV" }).click(),
  ]);
  expect((await Bun.file(await download.path()).text()).trim().split("\n")).toEqual([
    expect.any(String),
    expect.stringContaining("ann"),
  ]);
  await expectAccessible(page);

  await page.getByRole("link", { name: "Reports" }).click();
  await page.locator(".figures", { hasText: "Events3" }).waitFor();
  await page.getByRole("heading", { name: "By day: view" }).waitFor();
  await expectAccessible(page);
  await button(page, "Funnel").click();
  await field(page, "Revenue from").fill("properties.amount");
  await field(page, "Split by").selectOption("Device");
  await page.locator(".figures", { hasText: "Started3Finished2Conversion66.7%Revenue105" }).waitFor();
  await expectAccessible(page);
  await field(page, "People").selectOption("Big");
  await page.locator(".figures", { hasText: "Started1Finished1" }).waitFor();
  expect(tab.faults).toEqual([]);
});

test("a rule is tried on the last 7 days", async () => {
  await server.admin("/cxs/rules", rule("orders", on("purchase")));
  await using tab = await openConsole(browser, `${server.url}/console/rules/orders`);
  await button(tab.page, "Try on the last 7 days").click();
  await expect(tab.page.getByText("It would have matched").textContent()).resolves.toContain("3 events of 2 profiles");
});

test("a webhook is made, and its log shows a test that fails and one that arrives", async () => {
  using crm = receiver();
  const { url, secret } = crm.webhook("crm", {});
  await using tab = await openConsole(browser, `${server.url}/console/webhooks?new`);
  const { page } = tab;
  await field(page, "Name").fill("CRM");
  await field(page, "Address").fill(url);
  await page.getByText(/^whsec_/).waitFor();
  await button(page, "Save").click();
  await page.getByText("It is set, and cannot be shown.").waitFor();
  await button(page, "Report").click();
  // The receiver does not have the secret that the console made up.
  await button(page, "Send a test").click();
  await page.getByText("answered 401").waitFor();
  await server.admin("/cxs/webhooks", { ...(await (await server.admin("/cxs/webhooks/crm")).json()), secret });
  await button(page, "Send a test").click();
  await page.getByText("answered 200").waitFor();
  await expectAccessible(page);
  expect([crm.taken.map(({ type }) => type), tab.faults]).toEqual([["webhookTest"], []]);
});

test("a message that was given up shows in the list, and is sent again with a click", async () => {
  let isDown = true;
  using crm = receiver(() => (isDown ? refusal() : undefined));
  // The message is queued by a server whose clock is four days behind.
  const LD_PRELOAD = (await Bun.$`faketime -f +0 printenv LD_PRELOAD`.text()).trim();
  await using earlier = await startServer({ env: { LD_PRELOAD, FAKETIME: "-4d", FAKETIME_DONT_FAKE_MONOTONIC: "1" } });
  await earlier.admin("/cxs/webhooks", crm.webhook("orders", on("purchase")));
  const visit = { profileId: "ann", events: [{ eventType: "purchase" }] };
  await fetch(`${earlier.url}/context.json`, { method: "POST", body: JSON.stringify(visit) });
  await earlier.stop();

  await using later = await startServer({ home: earlier.home });
  await until(async () => (await (await later.admin("/cxs/webhooks/orders/deliveries")).json()).failed === 1);
  await using tab = await openConsole(browser, `${later.url}/console/webhooks`);
  await tab.page.getByText("1 failed").waitFor();
  await tab.page.getByRole("link", { name: "orders" }).click();
  isDown = false;
  await button(tab.page, "Send again").click();
  await tab.page.getByText("answered 200").waitFor();
  expect([crm.taken.map(({ type }) => type), tab.faults]).toEqual([["purchase"], []]);
});

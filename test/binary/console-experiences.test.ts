import { expect, test } from "bun:test";
import { range } from "../store/items.ts";
import { startServer } from "../support/binary.ts";
import { launchBrowser } from "../support/browser.ts";
import { addType, block, button, expectAccessible, field, openConsole } from "../support/console.ts";

test("a marketer builds a test, previews it, pauses it, reads it and ships the winner", async () => {
  await using server = await startServer();
  await using browser = await launchBrowser();
  await using tab = await openConsole(browser, `${server.url}/console/experiences?new`);
  const { page } = tab;
  const ask = async (body: object) =>
    (await fetch(`${server.url}/context.json`, { method: "POST", body: JSON.stringify(body) })).json();
  const shownTo = async (profileId: string) =>
    (await ask({ profileId, sessionId: profileId, experiences: ["hero"] })).experiences.hero;

  await field(page, "Name").fill("Hero");
  await field(block(page, "Variant 2"), "headline").fill("10% off");
  await addType(page, button(page, "Add a condition").last(), "Event type");
  await field(block(page, "Event type"), "Event type").fill("purchase");
  await button(page, "Save").click();
  await page.getByText("Nobody found.").waitFor();

  for (const n of range(400)) {
    const { variant } = await shownTo(`p${n}`);
    if (n % (variant === "b" ? 2 : 10) === 0) await ask({ profileId: `p${n}`, events: [{ eventType: "purchase" }] });
  }
  await field(page, "Find a person").fill("p7");
  await button(page, "Why does Visitor p7 get this?").click();
  await page.getByText(`They keep “${(await shownTo("p7")).variant}”`).waitFor();
  await page.keyboard.press("Escape");
  await expectAccessible(page);

  await button(page, "Report").click();
  await page.getByText(/^“b” wins: it converts better than “original”, by \+\d+% to/).waitFor();
  await expectAccessible(page);
  await button(page, "Pause").click();
  await button(page, "Resume").waitFor();
  expect(await shownTo("p1")).toBeUndefined();
  await button(page, "Resume").click();
  await button(page, "Pause").waitFor();

  await button(page, "Show “b” to everyone").click();
  await page.getByText("Everyone here gets “b”.").waitFor();
  for (const n of range(10)) expect((await shownTo(`p${n}`)).content).toEqual({ headline: "10% off" });
  expect(tab.faults).toEqual([]);
});

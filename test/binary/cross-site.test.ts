import { afterAll, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import type { Browser } from "playwright-core";
import { readAudit } from "../support/access-control.ts";
import { type Server, startServer } from "../support/binary.ts";
import { launchBrowser } from "../support/browser.ts";
import { until } from "../support/until.ts";

let browser: Browser;
let server: Server;

beforeAll(async () => {
  [browser, server] = await Promise.all([launchBrowser(), startServer({ env: { UNOMI_ROOT_PASSWORD: "secret" } })]);
}, 60_000);
afterAll(() => Promise.all([browser.close(), server.stop()]));

/** Another port of the same host is the hardest case: `SameSite` lets the cookie go there. */
function otherSite(api: string) {
  const page = `
    <img src="${api}/cluster/purge/2999-01-01" referrerpolicy="no-referrer">
    <iframe name="sink"></iframe>
    <form method="post" action="${api}/profiles" enctype="text/plain" target="sink">
      <input name='{"itemId": "by-form", "x": "' value='"}'>
    </form>
    <script>
      document.querySelector("iframe").onload = () => (window.hasSubmitted = true);
      document.forms[0].submit();
      fetch("${api}/profiles", { method: "POST", mode: "no-cors", credentials: "include", body: '{"itemId": "by-fetch"}' });
    </script>`;
  return Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch: () => new Response(page, { headers: { "content-type": "text/html" } }),
  });
}

test.each(["cached credentials", "the console's cookie"])(
  "another site cannot change anything by %s",
  async (means) => {
    const api = `${server.url}/cxs`;
    await using context = await browser.newContext();
    const page = await context.newPage();
    const post = (url: string, body: object) =>
      page.evaluate(
        async ([to, text]) => (await fetch(`${to}`, { method: "POST", body: text })).status,
        [url, JSON.stringify(body)],
      );
    const changes = () =>
      readAudit(join(server.home, "data/security/audit.log")).filter(({ action }) => action === "admin-change");
    const refusals = () => server.output().split("A page of another site").length;

    if (means === "cached credentials") await page.goto(`${api.replace("//", "//karaf:secret@")}/rules`);
    await page.goto(`${server.url}/health`);
    if (means !== "cached credentials") await post(`${api}/auth/session`, { user: "karaf", password: "secret" });
    expect(await post(`${api}/profiles`, { itemId: "by-own-page" })).toBe(200);

    const [changesBefore, refusalsBefore] = [changes(), refusals()];
    await using site = otherSite(api);
    await page.goto(site.url.href);
    await until(() => refusals() === refusalsBefore + 3);
    expect(changes()).toEqual(changesBefore);
    await page.waitForFunction("window.hasSubmitted");
    await page.close();
  },
);

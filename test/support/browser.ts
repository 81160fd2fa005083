import { type Browser, type BrowserContextOptions, chromium } from "playwright-core";

const QUIET = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
];

/** Headless Chromium from the PATH, which can reach nothing but this machine. */
export function launchBrowser(flags: string[] = []) {
  const executablePath = ["chromium", "chromium-browser", "google-chrome"].map((name) => Bun.which(name)).find(Boolean);
  if (!executablePath) throw new Error("These tests need Chromium on the PATH");
  return chromium.launch({ executablePath, args: [...QUIET, ...flags] });
}

/** A page with cookies of its own. `faults` collects uncaught errors and breaches of a Content-Security-Policy. */
export async function openTab(browser: Browser, options: BrowserContextOptions = {}) {
  // Trackers take "HeadlessChrome" for a crawler, and then send nothing.
  const userAgent = `Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/${browser.version()} Safari/537.36`;
  const context = await browser.newContext({ userAgent, locale: "en-GB", timezoneId: "UTC", ...options });
  context.setDefaultTimeout(15_000);
  const page = await context.newPage();
  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => {
    if (message.text().includes("Content Security Policy")) faults.push(message.text());
  });
  return { page, faults, [Symbol.asyncDispose]: () => context.close() };
}

/** A site on a free loopback port, whose every page has this body. */
export function serveSite(body: string, files: Record<string, string> = {}) {
  return Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch(request) {
      const { pathname } = new URL(request.url);
      const file = files[pathname];
      if (file) return new Response(Bun.file(file));
      const page = `<!doctype html><meta charset="utf-8"><title>Page ${pathname}</title><body>${body}</body>`;
      return new Response(page, { headers: { "content-type": "text/html" } });
    },
  });
}

import { expect, test } from "bun:test";
import { testApp } from "../../support/app.ts";

test("from source, every view's address gives the page, whose files are its own and weigh 150 kB at most", async () => {
  await using app = await testApp();
  const root = await fetch(app.url, { redirect: "manual" });
  expect([root.status, root.headers.get("location")]).toEqual([302, "/console"]);

  const page = await app.send("GET", "/console/profiles/a@example.com");
  expect(page.body).toBe((await app.send("GET", "/console")).body);
  expect(page.headers.get("content-security-policy")).toStartWith("default-src 'none'; script-src 'self';");

  let weight = 0;
  const addresses = Array.from(page.body.matchAll(/(?:src|href)="(.*?)"/g), ([, address]: string[]) => address);
  expect(addresses).toHaveLength(3);
  for (const address of addresses) {
    const asset = await fetch(app.url + address, { decompress: false, headers: { "accept-encoding": "gzip" } });
    expect([asset.status, asset.headers.get("content-encoding")]).toEqual([200, "gzip"]);
    expect(asset.headers.get("content-type")).toMatch(/^(text\/(css|javascript)|image\/svg\+xml)/);
    weight += (await asset.bytes()).length;
  }
  expect(weight).toBeLessThan(150_000);

  const plain = await app.send("GET", "/console", undefined, { "accept-encoding": "gzip;q=0" });
  expect([plain.headers.get("content-encoding"), plain.body]).toEqual([null, page.body]);
  expect((await app.send("GET", "/console/assets/constructor")).status).toBe(404);
  expect((await app.send("POST", "/console")).status).toBe(405);
});

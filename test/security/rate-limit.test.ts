import { expect, test } from "bun:test";
import { RateLimit } from "../../src/security/rate-limit.ts";
import { range } from "../store/items.ts";
import { basic, testAccessControl } from "../support/access-control.ts";

test("an address gets one second's requests at once, and then the rate", () => {
  let now = 5000;
  const limit = new RateLimit(() => now);
  const admitted = (address: string) => range(2000).filter(() => limit.admits(address, 500)).length;
  expect([admitted("203.0.113.1"), admitted("203.0.113.2")]).toEqual([500, 500]);
  const later = range(30).map(() => {
    now += 100;
    return admitted("203.0.113.1");
  });
  expect(new Set(later)).toEqual(new Set([50]));
  expect([admitted("2001:db8::1"), admitted("2001:db8::2:3"), admitted("2001:db8:0:1::1")]).toEqual([500, 0, 500]);
  for (const exempt of ["127.0.0.1", "::1", "10.1.2.3", "172.20.0.1", "192.168.0.9", "fd12::1", "fe80::1"]) {
    expect([exempt, admitted(exempt)]).toEqual([exempt, 2000]);
  }
});

test("its memory is bounded", () => {
  const limit = new RateLimit(() => 0);
  for (const index of range(250_000)) limit.admits(`11.${index >> 16}.${(index >> 8) & 255}.${index & 255}`, 500);
  expect(limit.addresses).toBeLessThanOrEqual(100_000);
});

test("a visitor past it gets 429 with Retry-After, and a peer does not", async () => {
  const key = "a-key-that-nobody-could-guess";
  const { call } = testAccessControl({
    properties: {
      "contextd.limits.requestsPerSecond": 1,
      "org.apache.unomi.thirdparty.provider1.key": key,
      "org.apache.unomi.thirdparty.provider1.ipAddresses": "203.0.113.1",
    },
  });
  const statuses = async (options, path = "/context.json") => [
    (await call(path, options)).status,
    (await call(path, options)).status,
  ];
  expect(await statuses({ from: "203.0.113.1" })).toEqual([200, 429]);
  expect(await statuses({ from: "203.0.113.1", headers: { "x-unomi-peer": key } })).toEqual([200, 200]);
  expect(await statuses({ from: "203.0.113.1", headers: basic(key, "") }, "/v1/track")).toEqual([200, 200]);
  expect(await statuses({ from: "203.0.113.1", headers: basic("no-key", "") }, "/v1/track")).toEqual([429, 429]);
  expect(await statuses({ from: "203.0.113.1", headers: { "x-forwarded-for": "10.0.0.1" } })).toEqual([429, 429]);
  expect(await statuses({ headers: { "x-forwarded-for": "203.0.113.2" } })).toEqual([200, 429]);

  const { headers, body } = await call("/context.json", { from: "203.0.113.1", headers: { origin: "https://a.org" } });
  expect([headers.get("retry-after"), headers.get("access-control-allow-origin")]).toEqual(["1", "https://a.org"]);
  expect(body.error).toContain("contextd.limits.requestsPerSecond");
});

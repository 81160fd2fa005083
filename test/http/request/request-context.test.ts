import { describe, expect, test } from "bun:test";
import { loadSettings } from "../../../src/config/settings.ts";
import { FACTORY_PEER_KEY } from "../../../src/security/factory-secrets.ts";
import { basic, type Call, testAccessControl } from "../../support/access-control.ts";
import { writeFiles } from "../../support/settings.ts";

const CFG = "etc/org.apache.unomi.thirdparty.cfg";
const peer = (name: string, key: string, addresses: string, events: string) =>
  `thirdparty.${name}.key=${key}\nthirdparty.${name}.ipAddresses=${addresses}\nthirdparty.${name}.allowedEvents=${events}\n`;
const files = {
  [CFG]: peer("shop", "k", "10.1.0.0/16", "login,order") + peer("depot", "k", "10.2.*", "shipped"),
};
const PROXIES = { "contextd.http.trustedProxies": "10.9.0.1-2" };
const via = (hops: string, more = {}) => ({ "x-forwarded-for": hops, ...more });
const KEY = { "x-unomi-peer": "k" };

describe("secured events", () => {
  const ALL = "/context.json?send=view&send=login&send=order&send=shipped&send=updateProperties&send=ruleFired";

  test("the caller is told of one that is dropped", async () => {
    const { headers } = await testAccessControl({ files }).call("/context.json?send=view&send=order");
    expect(headers.get("x-contextd-warning")).toBe("order was dropped: only a peer that lists it may send it");
  });

  test.each<[string, Call, string[], string]>([
    ["no key", { from: "10.1.0.1" }, [], "no-key"],
    ["a wrong key", { from: "10.1.0.1", headers: { "x-unomi-peer": "K" } }, [], "unknown-key"],
    ["a wrong address", { from: "10.3.0.1", headers: KEY }, [], "address-not-allowed"],
    ["a peer", { from: "::ffff:10.1.0.1", headers: KEY }, ["login", "order"], "type-not-allowed"],
    ["another with the same key", { from: "10.2.0.1", headers: KEY }, ["shipped"], "type-not-allowed"],
    ["a forged address", { headers: via("10.1.0.1", KEY) }, [], "address-not-allowed"],
    ["a trusted proxy", { from: "10.9.0.1", headers: via("10.2.0.1,10.9.0.2", KEY) }, ["shipped"], "type-not-allowed"],
    ["forgery through it", { from: "10.9.0.1", headers: via("10.1.0.1, 192.0.2.1", KEY) }, [], "address-not-allowed"],
  ])("%s", async (_name, request, secured, reason) => {
    const { call, log, metrics } = testAccessControl({ files, properties: PROXIES });
    expect((await call(ALL, request)).body.sent).toEqual(["view", ...secured]);
    expect(metrics.read("secured_events_dropped_total", reason)).toBe(5 - secured.length);
    expect(log.lines.at(-1)).toMatchObject({ level: "warn", fields: { eventType: "ruleFired", reason } });
  });

  test("a bad pattern stops start-up at its line, and a reload keeps the old peers and users", async () => {
    const { call, security, settings } = testAccessControl({ files });
    const home = settings.home.root;
    const reload = () => security.prepareReload(loadSettings({ home, env: {} }))();
    const state = async () => [
      (await call("/context.json", { from: "10.1.0.1", headers: KEY })).body.peer,
      (await call("/cxs/rules", { headers: basic("ann", "pw") })).status,
    ];
    writeFiles(home, {
      [CFG]: peer("new", "k", "::1, 10.1.0.9-1", "a"),
      "etc/users.properties": "ann=pw,ROLE_UNOMI_ADMIN",
    });
    expect(reload).toThrow(/thirdparty\.cfg:2: .*ipAddresses is .*, but "10\.1\.0\.9-1" is not an address/);
    expect(await state()).toEqual(["shop", 401]);
    writeFiles(home, { [CFG]: peer("new", "k", "10.1.0.1-9", "a") });
    reload();
    expect(await state()).toEqual(["new", 200]);
  });
});

describe("factory secrets", () => {
  const properties = { "org.apache.unomi.thirdparty.provider1.ipAddresses": "*.*.*.*,::1" };
  async function tryBoth({ call }: ReturnType<typeof testAccessControl>, { from, headers }: Call) {
    const admin = await call("/cxs/rules", { from, headers: { ...headers, ...basic("karaf", "karaf") } });
    const visit = await call("/context.json?send=login", {
      from,
      headers: { ...headers, "x-unomi-peer": FACTORY_PEER_KEY },
    });
    return { admin, visit, accepted: [admin.status === 200, visit.body.sent.length === 1] };
  }

  test.each<Call>([
    {},
    { from: "::1", headers: { host: "[::1]:8181" } },
    { from: "127.0.5.9", headers: { host: "127.0.0.1:1" } },
  ])("work for %j", async (request) =>
    expect((await tryBoth(testAccessControl({ properties }), request)).accepted).toEqual([true, true]),
  );

  test.each<Call>([
    { from: "192.0.2.1" },
    { headers: via("127.0.0.1") },
    { headers: { forwarded: "for=127.0.0.1" } },
    { headers: { "x-real-ip": "127.0.0.1" } },
    { headers: { "x-forwarded-proto": "https" } },
    { headers: { via: "1.1 proxy" } },
    { headers: { host: "rebound.example" } },
    { headers: { host: "localhost.evil.example" } },
    { headers: { host: "127.0.0.1.evil.example" } },
  ])("are refused for %j, with the setting to change, unless allowed", async (request) => {
    const { admin, visit, accepted } = await tryBoth(testAccessControl({ properties }), request);
    expect(accepted).toEqual([false, false]);
    expect(admin.body.error).toContain("org.apache.unomi.security.root.password");
    expect(visit.headers.get("x-contextd-warning")).toContain("org.apache.unomi.thirdparty.provider1.key");
    const lifted = testAccessControl({ properties: { ...properties, "contextd.security.allowFactorySecrets": true } });
    expect((await tryBoth(lifted, request)).accepted).toEqual([true, true]);
  });
});

describe("behind a proxy", () => {
  const { call } = testAccessControl({ files, properties: PROXIES });

  test.each<[Call, string, string]>([
    [{ from: "192.0.2.1", headers: via("198.51.100.1") }, "198.51.100.2", "192.0.2.1"],
    [{ headers: via("198.51.100.1, 192.0.2.1:80, 127.0.0.1") }, "", "192.0.2.1"],
    [{ headers: via("192.0.2.1") }, "198.51.100.2", "192.0.2.1"],
    [{ headers: via("127.0.0.1") }, "198.51.100.2", "198.51.100.2"],
    [{}, "nonsense", "127.0.0.1"],
    [{ headers: via("192.0.2.1, unknown") }, "", "0.0.0.0"],
    [{ from: "10.9.0.1", headers: via("[2001:db8::1]:443") }, "", "2001:db8::1"],
    [{ from: "10.1.0.1", headers: via("192.0.2.1", KEY) }, "", "192.0.2.1"],
    [{ from: "10.1.0.1", headers: KEY }, "198.51.100.2", "198.51.100.2"],
    [{ from: "10.9.0.1", headers: via("192.0.2.1, 10.1.0.1", KEY) }, "", "192.0.2.1"],
  ])("the visitor of %j with remoteAddr=%s is %s", async (request, remoteAddr, visitor) => {
    expect((await call(`/context.json?remoteAddr=${remoteAddr}`, request)).body.visitor).toBe(visitor);
  });

  const HTTPS = { "x-forwarded-proto": "https" };
  test.each<[Call, boolean]>([
    [{ encrypted: true }, true],
    [{ from: "10.9.0.1", headers: HTTPS }, true],
    [{ from: "10.9.0.1", headers: { "x-forwarded-proto": "https, http" }, encrypted: true }, false],
    [{ headers: HTTPS }, false],
    [{ headers: via("192.0.2.1", { origin: "https://shop.example" }) }, true],
    [{ headers: { origin: "https://shop.example" } }, false],
  ])("for %j, secure is %j", async (request, secure) => {
    expect((await call("/context.json", request)).body.secure).toBe(secure);
  });

  const HTTPS_ONLY = { "contextd.http.adminHttpsOnly": true };
  const OFFICE = { "contextd.http.adminAddresses": "127.0.0.1,10.5.*" };
  test.each<[object, Call, number]>([
    [HTTPS_ONLY, {}, 403],
    [HTTPS_ONLY, { headers: HTTPS }, 403],
    [HTTPS_ONLY, { headers: via("192.0.2.1", { origin: "https://localhost" }) }, 403],
    [HTTPS_ONLY, { encrypted: true }, 200],
    [HTTPS_ONLY, { from: "10.9.0.1", headers: HTTPS }, 200],
    [OFFICE, { from: "10.5.0.1" }, 200],
    [OFFICE, { from: "10.9.0.1", headers: via("10.5.0.1") }, 200],
    [OFFICE, { from: "192.0.2.1", headers: via("10.5.0.1") }, 403],
    [OFFICE, { from: "127.0.0.2", headers: via("10.5.0.1") }, 403],
    [OFFICE, { headers: via("192.0.2.1") }, 403],
  ])("with %j, an administrator's call %j gets %d, and visits go on", async (setting, request, status) => {
    const handle = testAccessControl({ properties: { ...PROXIES, ...setting }, env: { UNOMI_ROOT_PASSWORD: "pw" } });
    const answer = await handle.call("/cxs/rules", {
      ...request,
      headers: { ...request.headers, ...basic("karaf", "pw") },
    });
    expect(answer.status).toBe(status);
    if (status === 403) expect(answer.body.error).toContain(Object.keys(setting)[0]);
    expect((await handle.call("/context.json", request)).status).toBe(200);
  });
});

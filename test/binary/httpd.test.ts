import { afterAll, beforeAll, expect, test } from "bun:test";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { readAudit } from "../support/access-control.ts";
import { freePorts, type Server, startServer } from "../support/binary.ts";
import { testCertificate } from "../support/certificates.ts";
import { curl } from "../support/programs.ts";
import { scratchHome, writeFiles } from "../support/settings.ts";
import { until } from "../support/until.ts";

const MODULES = "mpm_event authz_core authz_host access_compat proxy proxy_http rewrite ssl headers".split(" ");
const [OFFICE, SHOP, STRANGER] = ["127.0.0.20", "127.0.0.30", "127.0.0.40"];
const [plainPort, securePort, tellingPort] = freePorts(3);
const USERS = "karaf = karaf,ROLE_UNOMI_ADMIN\nann = her password,ROLE_UNOMI_ADMIN";
const PROPERTIES = {
  "org.apache.unomi.cluster.public.address": "https://cdp.example.org/",
  "org.apache.unomi.cluster.internal.address": "http://192.168.1.1:8181",
  "org.apache.unomi.profile.cookie.domain": "example.org",
  "org.apache.unomi.thirdparty.provider1.key": "shop-key",
  "org.apache.unomi.thirdparty.provider1.ipAddresses": SHOP,
};

/** The directives of Unomi's manual on the first two ports. The third adds the one line that our docs ask for. */
function configuration(folder: string, backend: number) {
  const site = `
    ServerName cdp.example.org
    <Location /cxs>
      Order deny,allow
      deny from all
      allow from ${OFFICE}
    </Location>
    RewriteEngine On
    RewriteCond %{REQUEST_METHOD} ^(TRACE|TRACK)
    RewriteRule .* - [F]
    ProxyPreserveHost On
    ProxyPass / http://127.0.0.1:${backend}/ connectiontimeout=20 timeout=300 ttl=120
    ProxyPassReverse / http://127.0.0.1:${backend}/`;
  const tls = `SSLEngine on\nSSLCertificateFile ${folder}/site.pem`;
  const hosts = [
    [plainPort, ""],
    [securePort, tls],
    [tellingPort, `${tls}\nRequestHeader set X-Forwarded-Proto "expr=%{REQUEST_SCHEME}"`],
  ];
  return [
    ...MODULES.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`),
    `ServerName localhost\nPidFile ${folder}/pid\nErrorLog ${folder}/errors\nDefaultRuntimeDir ${folder}`,
    "User nobody\nGroup nogroup",
    ...hosts.map(([port, more]) => `Listen 127.0.0.1:${port}\n<VirtualHost *:${port}>${site}\n${more}\n</VirtualHost>`),
  ].join("\n");
}

let server: Server;
let httpd: Bun.Subprocess;

function through(port: number | undefined, from: string, path: string, ...args: string[]) {
  const url = `${port === plainPort ? "http" : "https"}://cdp.example.org:${port}${path}`;
  return curl(
    "-k",
    "--path-as-is",
    "--resolve",
    `cdp.example.org:${port}:127.0.0.1`,
    "--interface",
    from,
    ...args,
    url,
  );
}

async function configure(properties: Record<string, unknown>) {
  const lines = Object.entries({ ...PROPERTIES, ...properties }).map(([key, value]) => `${key}=${value}\n`);
  writeFiles(server.home, { "etc/unomi.custom.system.properties": lines.join("") });
  const before = server.output().length;
  server.signal("SIGHUP");
  await until(() => server.output().slice(before).includes("Reloaded"));
}

/** A peer may choose its event's id, so the event is found under it only when the caller counted as one. */
async function countsAsPeer(from: string, ...args: string[]) {
  const itemId = crypto.randomUUID();
  const body = JSON.stringify({ sessionId: itemId, events: [{ itemId, eventType: "login", scope: "shop" }] });
  await through(securePort, from, "/context.json", "-H", "X-Unomi-Peer: shop-key", "--json", body, ...args);
  return (await through(tellingPort, OFFICE, `/cxs/events/${itemId}`, "-u", "ann:her password")).status === 200;
}

beforeAll(async () => {
  server = await startServer({ properties: PROPERTIES, files: { "etc/users.properties": USERS } });
  const folder = scratchHome({ "site.pem": testCertificate("cdp.example.org").pem });
  chmodSync(folder, 0o755);
  writeFiles(folder, { "httpd.conf": `${configuration(folder, server.port)}\n` });
  // httpd signals its whole process group when it stops, so it gets a group of its own.
  httpd = Bun.spawn(["/usr/sbin/apache2", "-d", folder, "-f", "httpd.conf", "-DFOREGROUND"], { detached: true });
  await until(async () => (await through(plainPort, STRANGER, "/health").catch(() => undefined))?.status === 200);
}, 30_000);

afterAll(async () => {
  httpd.kill();
  await Promise.all([httpd.exited, server.stop()]);
});

test("a visitor keeps her profile by the domain's cookie, which is Secure for a page on HTTPS", async () => {
  const jar = ["-c", join(server.home, "jar"), "-b", join(server.home, "jar")];
  const first = await through(plainPort, STRANGER, "/context.json?sessionId=one", ...jar);
  const second = await through(
    securePort,
    STRANGER,
    "/context.json?sessionId=two",
    ...jar,
    "-H",
    "Origin: https://www.example.org",
  );
  expect(JSON.parse(second.body).profileId).toBe(JSON.parse(first.body).profileId);
  expect(first.cookie).toEndWith("Domain=example.org; SameSite=Lax");
  expect(second.cookie).toEndWith("Domain=example.org; SameSite=Lax; Secure");
});

test("the factory password does not work through the proxy, even for one who poses as local", async () => {
  for (const pose of [[], ["-H", "Host: localhost", "-H", "X-Forwarded-For: 127.0.0.1"]]) {
    const answer = await through(plainPort, OFFICE, "/cxs/rules", "-u", "karaf:karaf", ...pose);
    expect(answer).toMatchObject({ status: 401, body: expect.stringContaining("security.root.password") });
  }
});

test("an administrator works through it, and /cxs/cluster gives both addresses", async () => {
  const { body } = await through(securePort, OFFICE, "/cxs/cluster", "--digest", "-u", "ann:her password");
  expect(JSON.parse(body)).toMatchObject([
    { publicHostAddress: "https://cdp.example.org/", internalHostAddress: "http://192.168.1.1:8181" },
  ]);
});

test.each([
  "/cxs",
  "//cxs",
  "/%63xs",
  "/x/../cxs",
  "/x/%2e%2e/cxs",
  "/x\\..\\cxs",
  "/\\cxs",
  "/%5Ccxs",
  "/%2563xs",
  "/x/..;/cxs",
])("%s/rules does not get round httpd's rule for /cxs, even with the password", async (prefix) => {
  expect((await through(plainPort, STRANGER, `${prefix}/rules`, "-u", "ann:her password")).status).toBeOneOf([
    403, 404,
  ]);
});

test("a peer's address and the scheme count only once the proxy is trusted, and cannot be forged", async () => {
  const isSecure = async () =>
    (await through(tellingPort, STRANGER, "/context.json?sessionId=s")).cookie.endsWith("Secure");
  expect([await countsAsPeer(SHOP), await isSecure()]).toEqual([false, false]);
  await configure({ "contextd.http.trustedProxies": "127.0.0.1", "contextd.http.adminHttpsOnly": true });
  expect([await countsAsPeer(SHOP), await isSecure()]).toEqual([true, true]);
  expect(await countsAsPeer(STRANGER, "-H", `X-Forwarded-For: ${SHOP}`)).toBe(false);

  expect((await through(plainPort, OFFICE, "/cxs/rules", "-u", "ann:her password")).status).toBe(403);
  await through(tellingPort, OFFICE, "/cxs/rules/none", "-X", "DELETE", "-u", "ann:her password");
  expect(readAudit(join(server.home, "data/security/audit.log")).at(-1)).toMatchObject({ user: "ann", caller: OFFICE });
  await configure({});
});

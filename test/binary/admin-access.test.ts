import { expect, test } from "bun:test";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { connect as connectSecurely } from "node:tls";
import { readAudit } from "../support/access-control.ts";
import { BINARY, runVerb, startServer } from "../support/binary.ts";
import { curl } from "../support/programs.ts";
import { scratchHome, writeFiles } from "../support/settings.ts";
import { until } from "../support/until.ts";

const SECRETS = { UNOMI_ROOT_PASSWORD: "a long pässword", UNOMI_THIRDPARTY_PROVIDER1_KEY: "0123456789abcdef" };

function spellingsOf(path: string) {
  const rest = path.slice("/cxs".length);
  const everyLetterEncoded = path.replace(/[a-z]/g, (letter) => `%${letter.charCodeAt(0).toString(16)}`);
  const decoys = [
    "/tracker/..",
    "/cxs/client/%2e%2e/..",
    "/console/.%2E",
    "/tracker/..%2f..",
    "/context.json/..",
    "/health;/..",
  ];
  const endings = [
    "/",
    "//",
    ";/context.json",
    "?/health",
    "#/../../../../../../health",
    "%00",
    "/context.json",
    ".js",
  ];
  return [
    ...[path, `/${path}`, `/.${path}`, `/cxs/${rest}`, `/CXS${rest}`, `/cxs;a${rest}`, rest, `http://localhost${path}`],
    ...[everyLetterEncoded, everyLetterEncoded.replaceAll("%", "%25"), `/cxs${rest.replaceAll("/", "\\")}`],
    ...decoys.map((decoy) => decoy + path),
    ...endings.map((ending) => path + ending),
  ];
}

/** Over a bare socket, since an HTTP client would tidy the path before sending it. */
async function statusesOf(port: number, requests: string[]) {
  const statuses: string[] = [];
  const socket = connect(port, "127.0.0.1");
  for (const request of requests) {
    socket.write(`${request} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 0\r\n\r\n`);
    let answer = "";
    while (!answer.endsWith("}")) answer += (await once(socket, "data"))[0];
    statuses.push(answer.slice(9, 12));
  }
  socket.destroy();
  return statuses;
}

test("every route that is not declared public refuses a caller with no credentials, however its path is spelt", async () => {
  await using server = await startServer();
  const { paths }: { paths: Record<string, object> } = await (await server.admin("/cxs/openapi.json")).json();
  const routes = Object.entries(paths)
    .filter(([path]) => !/^(\/cxs)?\/(context\.js(on)?|eventcollector|client\/.*)$|^\/health$/.test(path))
    .flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => [method.toUpperCase(), path.replace(/\{.*?\}/g, "x")]),
    );
  expect(routes.length).toBeGreaterThan(130);
  expect(routes).toContainEqual(["GET", "/cxs/metrics"]);
  const requests = routes.flatMap(([method, path = ""]) =>
    spellingsOf(path).map((spelling) => `${method} ${spelling}`),
  );
  const statuses = await statusesOf(server.port, requests);
  expect(requests.filter((_, index) => statuses[index] !== "401")).toEqual([]);
});

test("curl signs in by Basic and by Digest, and a Digest header cannot be replayed", async () => {
  await using server = await startServer({ env: SECRETS });
  const user = ["-u", `karaf:${SECRETS.UNOMI_ROOT_PASSWORD}`];
  const urls = [server.url, `https://127.0.0.1:${server.securePort}`].map((base) => `${base}/cxs/profiles/?a=%2F`);
  for (const scheme of ["--basic", "--digest", "--anyauth"]) {
    for (const url of urls) {
      const saved = await curl("-k", scheme, ...user, "--json", '{"itemId": "p", "itemType": "profile"}', url);
      expect([saved.status, JSON.parse(saved.body).itemId]).toEqual([200, "p"]);
    }
    expect((await curl(scheme, "-u", "karaf:karaf", `${server.url}/cxs/rules`)).status).toBe(401);
  }
  const trace = join(server.home, "trace");
  expect((await curl("-v", "--stderr", trace, "--digest", ...user, `${server.url}/cxs/rules`)).status).toBe(200);
  const sent = /Authorization: Digest .*/.exec(readFileSync(trace, "utf8"))?.[0] ?? "";
  expect(await curl("-H", sent, `${server.url}/cxs/rules`)).toMatchObject({
    status: 401,
    body: expect.stringContaining("used before"),
  });
});

test("guessing from one address is slowed, audited and counted", async () => {
  await using server = await startServer();
  await curl("--interface", "127.0.0.9", "-u", "karaf:guess", `${server.url}/cxs/rules?[1-7]`);
  const failures = readAudit(join(server.home, "data/security/audit.log"));
  expect(failures).toMatchObject(Array(7).fill({ action: "sign-in-failed", address: "127.0.0.9" }));
  const timeOf = (index: number) => Date.parse(String(failures[index]?.time));
  expect(timeOf(6) - timeOf(4)).toBeGreaterThan(600);
  const { body } = await curl("-u", "karaf:karaf", `${server.url}/cxs/metrics`);
  expect(body.split("\n")).toContain('contextd_sign_in_failures_total{reason="wrong-credentials"} 7');
});

test("contextd user and SIGHUP change who may sign in, and a bad reload keeps the old users", async () => {
  await using server = await startServer();
  const { home } = server;
  const status = async (credentials: string) => (await curl("-u", credentials, `${server.url}/cxs/rules`)).status;
  async function reload(outcome = /Reloaded/) {
    const before = server.output().length;
    server.signal("SIGHUP");
    await until(() => outcome.test(server.output().slice(before)));
  }
  expect((await runVerb(["user", "add", "ann"], { home, stdin: "first, of many\r\n" })).exitCode).toBe(0);
  expect(readFileSync(join(home, "etc/users.properties"), "utf8")).toMatch(/^ann = \{CRYPT\}\$argon2id\$/m);
  await reload();
  expect(await status("ann:first, of many")).toBe(200);

  await runVerb(["user", "passwd", "ann"], { home, stdin: "second of many" });
  await runVerb(["user", "remove", "karaf"], { home });
  await reload();
  const state = () => Promise.all(["ann:second of many", "ann:first, of many", "karaf:karaf"].map(status));
  expect(await state()).toEqual([200, 401, 401]);

  writeFiles(home, { "etc/users.properties": "ann = {CRYPT}half" });
  await reload(/reload failed.*users\.properties:1/);
  expect(await state()).toEqual([200, 401, 401]);
  const actions = readAudit(join(home, "data/security/audit.log")).map(({ action }) => action);
  expect(actions).toEqual(expect.arrayContaining(["user-added", "password-changed", "user-removed", "sign-in-failed"]));
});

test("on a terminal the password is asked for twice, and never shown", async () => {
  const home = scratchHome();
  let screen = "";
  const child = Bun.spawn([BINARY, "user", "add", "ann", "--home", home], {
    terminal: {
      data(_terminal, bytes) {
        screen += Buffer.from(bytes);
      },
    },
  });
  for (const prompt of ["Password: ", "The same again: "]) {
    await until(() => screen.includes(prompt));
    child.terminal?.write("hidden words\r");
  }
  await until(() => screen.includes("Added ann"));
  expect(await child.exited).toBe(0);
  expect(screen).not.toContain("hidden");
  child.terminal?.close();
});

test("doctor fails a fresh home, passes a secured one, and agrees with /cxs/doctor", async () => {
  const { home } = await runVerb(["init"]);
  const fresh = await runVerb(["doctor"], { home });
  expect(fresh.exitCode).toBe(1);
  expect(fresh.stdout).toMatch(
    /^unsafe +users +karaf has the factory password\.\n +Fix: Set org\.apache\.unomi\.security/,
  );

  await using server = await startServer({ home, env: SECRETS });
  const secured = await runVerb(["doctor", "--json"], { home, env: server.env });
  const ask = (path: string) => curl("-u", `karaf:${SECRETS.UNOMI_ROOT_PASSWORD}`, server.url + path);
  const levels = (json: string) =>
    JSON.parse(json).findings.map(({ check, level }: Record<string, string>) => `${check} ${level}`);
  expect(secured.exitCode).toBe(0);
  expect(levels(secured.stdout)).toContain("permissions ok");
  expect(levels((await ask("/cxs/doctor")).body)).toEqual(levels(secured.stdout));
  const { body } = await ask("/cxs/settings");
  expect(JSON.parse(body)["org.apache.unomi.security.root.password"].source).toBe("variable UNOMI_ROOT_PASSWORD");
  for (const secret of Object.values(SECRETS)) expect(body).not.toContain(secret);
});

test("a client that drips its request is cut off, on both listeners", async () => {
  await using server = await startServer({ properties: { "contextd.limits.clientSeconds": 1 } });
  const open = [
    () => connect(server.port, "127.0.0.1"),
    () => connectSecurely({ host: "127.0.0.1", port: server.securePort, rejectUnauthorized: false }),
  ];
  const starts = [
    "GET /context.json HTTP/1.1\r\nX: ",
    "POST /context.json HTTP/1.1\r\nHost: a\r\nContent-Length: 99999\r\n\r\n",
  ];
  const sockets = open.flatMap((opening) =>
    starts.map((start) => {
      const socket = opening()
        .on("error", () => {})
        .resume();
      socket.write(start);
      const drip = setInterval(() => socket.write("1"), 200);
      return socket.on("close", () => clearInterval(drip));
    }),
  );
  expect((await curl(`${server.url}/health`)).status).toBe(200);
  await until(() => sockets.every((socket) => socket.destroyed));
  expect(server.output()).not.toContain('"level":"error"');
});

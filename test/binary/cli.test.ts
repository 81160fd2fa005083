import { describe, expect, test } from "bun:test";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { version } from "../../package.json";
import { freePorts, runVerb, startServer } from "../support/binary.ts";
import { scratchHome, writeFiles } from "../support/settings.ts";
import { until } from "../support/until.ts";

const OWN = "etc/unomi.custom.system.properties";
const PORT = "org.osgi.service.http.port";

describe("the command line", () => {
  test("--version", async () => expect((await runVerb(["--version"])).stdout).toBe(`${version}\n`));

  test("every command in --help loads and has help of its own", async () => {
    const list = (await runVerb(["--help"])).stdout.split("Commands:")[1] ?? "";
    const verbs = [...list.matchAll(/^ {2}([a-z]+)/gm)].map(([, verb = ""]) => verb);
    expect(verbs).toContainValues(["serve", "init", "config", "health"]);
    for (const verb of verbs) expect((await runVerb(["help", verb])).stdout).toStartWith(`Usage: contextd ${verb} `);
  });

  test("a misspelt command starts no server", async () => {
    expect(await runVerb(["confg"])).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("mean config?") });
  });

  test("no .env, bunfig.toml or package.json that lies in the folder is read", async () => {
    const files = {
      ".env": "UNOMI_HTTP_PORT=1",
      "bunfig.toml": 'preload = ["./stray.js"]',
      "stray.js": "process.exit(7)",
      "package.json": "{",
    };
    const result = await runVerb(["config", PORT], { files });
    expect(result).toMatchObject({ exitCode: 0, stdout: `${PORT} = 8181  (default)\n`, stderr: "" });
  });
});

describe("init", () => {
  test("writes what is missing, keeps what is there, and the result serves", async () => {
    const { home, stdout } = await runVerb(["init"], { files: { "etc/mvel-allow.json": '["mine"]' } });
    expect(stdout).toContain(`kept  ${join(home, "etc/mvel-allow.json")}`);
    expect(readFileSync(join(home, "etc/mvel-allow.json"), "utf8")).toBe('["mine"]');
    expect(readdirSync(join(home, "etc"))).toContainValues(["custom.system.properties", "users.properties"]);
    expect(statSync(join(home, OWN)).mode & 0o777).toBe(0o600);
    expect((await runVerb(["init"], { home })).stdout).not.toContain("wrote");
    await using server = await startServer({ home });
    expect((await server.admin("/cxs/segments")).status).toBe(200);
  });

  test("--home wins, before or after the command", async () => {
    const root = scratchHome();
    await runVerb(["--home", join(root, "a"), "init"]);
    await runVerb(["init", "--home", join(root, "b/c")]);
    expect(["a", "b/c"].map((name) => existsSync(join(root, name, OWN)))).toEqual([true, true]);
  });
});

describe("config", () => {
  test("--json gives values and sources, masks secrets and includes invented keys", async () => {
    const properties = { "shop.url": "http://localhost:${org.osgi.service.http.port}/" };
    const env = { UNOMI_HTTP_PORT: "8080", UNOMI_ROOT_PASSWORD: "hunter2" };
    expect(JSON.parse((await runVerb(["config", "--json"], { properties, env })).stdout)).toMatchObject({
      "shop.url": { value: "http://localhost:8080/", source: `${OWN}:1` },
      [PORT]: { value: "8080", source: "variable UNOMI_HTTP_PORT" },
      "org.apache.unomi.security.root.password": { value: "********" },
    });
  });

  test("finds a key by its variable, and names the nearest to an unknown one", async () => {
    expect((await runVerb(["config", "UNOMI_HTTP_PORT"])).stdout).toStartWith(`${PORT} = 8181`);
    expect(await runVerb(["config", `${PORT}t`])).toMatchObject({
      exitCode: 1,
      stderr: `unknown setting "${PORT}t"; the nearest is "${PORT}"\n`,
    });
  });

  test("shows a bad value, and cannot drive the terminal", async () => {
    const { exitCode, stdout, stderr } = await runVerb(["config", PORT], { properties: { [PORT]: "\\u001b[2J" } });
    expect([exitCode, stdout]).toEqual([1, `${PORT} = \\u001b[2J  (${OWN}:1)\n`]);
    expect(stderr).toContain("must be a port");
  });
});

describe("serve", () => {
  test.each(["SIGTERM", "SIGINT"] as const)("prints its address, is healthy, and stops on %s", async (signal) => {
    const server = await startServer();
    const { home, env } = server;
    expect((await runVerb(["health"], { home, env })).exitCode).toBe(0);
    expect(await server.stop(signal)).toMatchObject({
      exitCode: 0,
      stdout: expect.stringContaining(`:${server.port}`),
    });
    expect(await runVerb(["health"], { home, env })).toMatchObject({
      exitCode: 1,
      stderr: expect.stringContaining(`${server.url}/health did not answer`),
    });
  });

  test("health fails when the server says that it is unwell, and does not ask a proxy", async () => {
    using unwell = Bun.serve({
      hostname: "127.0.0.1",
      port: 0,
      fetch: () => new Response("disk full", { status: 503 }),
    });
    using proxy = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => new Response("fine") });
    const env = { UNOMI_HTTP_PORT: `${unwell.port}`, HTTP_PROXY: proxy.url.href };
    const { exitCode, stderr } = await runVerb(["health"], { env });
    expect([exitCode, stderr]).toEqual([1, `${unwell.url}health answered 503: disk full\n`]);
  });

  test.each([
    [`\n\n\n${PORT}=81 81`, `${OWN}:4: ${PORT} is "81 81", but must be a port from 1 to 65535\n`],
    ["a=${b}\nb=${a}", `${OWN}:1: placeholders form a cycle: a -> b -> a\n`],
  ])("is the default command, and stops with one line for %j", async (text, line) => {
    expect(await runVerb([], { files: { [OWN]: text } })).toMatchObject({ exitCode: 1, stdout: "", stderr: line });
  });

  test.each([PORT, `${PORT}.secure`, "org.apache.unomi.shell.sshPort"])(
    "names %s when its port is in use",
    async (key) => {
      using taken = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
      const [UNOMI_HTTP_PORT = "", UNOMI_SECURE_HTTP_PORT = "", UNOMI_SHELL_SSHPORT = ""] = freePorts(3).map(String);
      const env = { UNOMI_HTTP_PORT, UNOMI_SECURE_HTTP_PORT, UNOMI_SHELL_SSHPORT };
      const { exitCode, stderr } = await runVerb(["serve"], { env, properties: { [key]: taken.port } });
      expect(exitCode).toBe(1);
      expect(stderr.trimEnd().split("\n")).toEqual([
        expect.stringMatching(`^${OWN}:1: ${key} is "${taken.port}".*in use`),
      ]);
    },
  );

  test("warns of a misspelt key and serves", async () => {
    await using server = await startServer({ properties: { "org.osgi.service.htp.port": 1 } });
    await until(() => server.output().includes("nearest"));
    expect(server.output()).toMatch(/properties:1: unknown setting .*htp\.port.*nearest is .*http\.port/);
  });

  test("SIGHUP reads the files again, and a bad file changes nothing", async () => {
    await using server = await startServer();
    const headers = { authorization: `Basic ${btoa("karaf:second")}` };
    const signsIn = async () => (await fetch(`${server.url}/cxs/segments`, { headers })).ok;
    writeFiles(server.home, { [OWN]: "org.apache.unomi.security.root.password=second" });
    server.signal("SIGHUP");
    await until(signsIn);
    writeFiles(server.home, { [OWN]: "a=${a}" });
    server.signal("SIGHUP");
    await until(() => server.output().includes("placeholders form a cycle"));
    expect(await signsIn()).toBe(true);
  });
});

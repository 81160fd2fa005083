import { expect, test } from "bun:test";
import { generateKeyPairSync } from "node:crypto";
import { existsSync, readFileSync, statSync } from "node:fs";
import { connect as connectTcp, createServer } from "node:net";
import { join } from "node:path";
import { type ParsedKey, utils } from "ssh2";
import { openCore } from "../../src/app.ts";
import { createSecurity } from "../../src/security/security.ts";
import { loadHostKey } from "../../src/shell/host-key.ts";
import { createSshServer } from "../../src/shell/ssh-server.ts";
import { testApp } from "../support/app.ts";
import { freePorts } from "../support/binary.ts";
import { testLog, testMetrics } from "../support/log.ts";
import { scratchHome, testSettings } from "../support/settings.ts";
import { until } from "../support/until.ts";
import { connect } from "./client.ts";

const newKey = () => utils.generateKeyPairSync("ecdsa", { bits: 256 });

test("a wrong password, a missing role and an unlisted key are refused", async () => {
  const listed = newKey();
  await using app = await testApp({
    files: {
      "etc/users.properties": "ops = right,ssh\napi = right,ROLE_UNOMI_ADMIN\n",
      "etc/keys.properties": `ops = ${listed.public},ssh\n`,
    },
  });
  const signIn = async (username: string, proof: object) => {
    using shell = await connect(app.sshPort, { username, password: undefined, ...proof });
    return (await shell.run("version")).status;
  };
  expect(await signIn("ops", { password: "right" })).toBe(0);
  expect(await signIn("ops", { privateKey: listed.private })).toBe(0);
  await expect(signIn("ops", { password: "wrong" })).rejects.toThrow("authentication methods failed");
  await expect(signIn("api", { password: "right" })).rejects.toThrow("authentication methods failed");
  await expect(signIn("api", { privateKey: listed.private })).rejects.toThrow("authentication methods failed");
  await expect(signIn("ops", { privateKey: newKey().private })).rejects.toThrow("authentication methods failed");

  const mismatched = utils.parseKey(newKey().private) as ParsedKey;
  mismatched.getPublicSSH = () => (utils.parseKey(listed.public) as ParsedKey).getPublicSSH();
  const authHandler = [{ type: "publickey", username: "ops", key: mismatched }];
  await expect(signIn("ops", { authHandler })).rejects.toThrow("authentication methods failed");
});

test("the factory password does not work for a caller from elsewhere", async () => {
  const [settings, log, metrics] = [testSettings(), testLog(), testMetrics()];
  await using core = await openCore({ settings, reloadSettings: () => settings, log });
  const security = createSecurity({ settings, log, metrics });
  const ssh = createSshServer({
    ...core,
    settings: () => settings,
    service: { stopped: false },
    security,
    metrics,
    log,
  });
  const [port = 0] = freePorts(1);
  await using _listener = createServer((socket) =>
    ssh.serve(Object.defineProperty(socket, "remoteAddress", { value: "192.0.2.7" })),
  ).listen(port, "127.0.0.1");
  const prompt = (...asked: unknown[]) => (asked.at(-1) as (answers: string[]) => void)(["karaf"]);
  const authHandler = [{ type: "keyboard-interactive" as const, username: "karaf", prompt }];
  await expect(connect(port, { authHandler })).rejects.toThrow("authentication methods failed");
  await expect(connect(port)).rejects.toThrow("authentication methods failed");
  expect(metrics.read("sign_in_failures_total", "factory-password")).toBe(2);
  await ssh.stop();
});

test("silent connections are closed, signed in or not", async () => {
  await using app = await testApp({ properties: { "org.apache.unomi.shell.sshIdleTimeOut": 700 } });
  using shell = await connect(app.sshPort);
  const stranger = connectTcp(app.sshPort, "127.0.0.1").resume();
  expect((await shell.run("version")).status).toBe(0);
  await shell.closed;
  await until(() => stranger.destroyed);
});

test("the host key is generated once, for its owner alone", () => {
  const home = scratchHome();
  const [file, data] = [join(home, "etc/host.key"), join(home, "data")];
  expect(loadHostKey(file, data, testLog())).toBe(`${loadHostKey(file, data, testLog())}\n`);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(existsSync(data)).toBe(false);
});

test("Karaf's PEM key is used, and its serialized key is left alone", () => {
  const { privateKey, publicKey } = generateKeyPairSync("rsa", { modulusLength: 1024 });
  const serialized = Buffer.from("aced0005737200156a6176612e73656375726974792e4b657950616972", "hex");
  const home = scratchHome({ "pem.key": privateKey.export({ type: "pkcs8", format: "pem" }), "java.key": serialized });
  const log = testLog();
  const load = (name: string) => (utils.parseKey(loadHostKey(join(home, name), home, log)) as ParsedKey).getPublicPEM();
  expect(load("pem.key").trim()).toBe(publicKey.export({ type: "spki", format: "pem" }).toString().trim());
  expect(log.lines).toEqual([]);
  expect(load("java.key")).toBe(load("java.key"));
  expect(log.lines[0]?.message).toContain("another stands in");
  expect(readFileSync(join(home, "java.key"))).toEqual(serialized);
});

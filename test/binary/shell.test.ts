import { afterAll, beforeAll, expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { freePorts, runVerb, type Server, startServer } from "../support/binary.ts";
import { runProgram } from "../support/programs.ts";
import { scratchHome, writeFiles } from "../support/settings.ts";
import { until } from "../support/until.ts";

const keys = scratchHome();
const KEY_TYPES = ["ed25519", "ecdsa", "rsa"];
const OPTIONS = ["-F", "/dev/null", "-o", `UserKnownHostsFile=${keys}/hosts`, "-o", "StrictHostKeyChecking=accept-new"];
const PROMPT = "karaf@contextd> ";
let server: Server;

const byPassword = (password = "karaf") => ["sshpass", "-p", password, "ssh", "-o", "PubkeyAuthentication=no"];
const byKey = (type: string) => ["ssh", "-i", join(keys, type), "-o", "IdentitiesOnly=yes", "-o", "BatchMode=yes"];

function start(client: string[], user: string, ...rest: string[]) {
  const command = [...client, ...OPTIONS, "-o", "LogLevel=INFO", "-p", `${server.sshPort}`, `${user}@127.0.0.1`];
  const child = Bun.spawn([...command, ...rest], { stdin: "pipe", stdout: "pipe", stderr: "pipe" });
  const said = { stdout: "", stderr: "" };
  const collect = async (stream: "stdout" | "stderr") => {
    for await (const text of child[stream].pipeThrough(new TextDecoderStream())) said[stream] += text;
  };
  const ended = Promise.all([child.exited, collect("stdout"), collect("stderr")]);
  return {
    said,
    stdin: child.stdin,
    ended: ended.then(([status]) => ({ status, ...said })),
    /** Types, and waits for something new to show. */
    async type(typed: string, expected: string) {
      const from = said.stdout.length;
      child.stdin.write(typed);
      await until(() => said.stdout.includes(expected, from), 10_000).catch(() => {
        throw new Error(`${JSON.stringify(expected)} is not in ${JSON.stringify(said.stdout.slice(from))}`);
      });
      return said.stdout.slice(from);
    },
  };
}

function ssh(client: string[], user: string, ...rest: string[]) {
  const { stdin, ended } = start(client, user, ...rest);
  stdin.end();
  return ended;
}

const visit = (eventType: string) =>
  fetch(`${server.url}/eventcollector`, {
    method: "POST",
    body: JSON.stringify({ sessionId: "s1", events: [{ eventType, scope: "shop" }] }),
  });

beforeAll(async () => {
  await Promise.all(
    KEY_TYPES.map((type) => runProgram(["ssh-keygen", "-q", "-N", "", "-t", type, "-f", join(keys, type)])),
  );
  const holders = KEY_TYPES.map((type) => `${type} = ${readFileSync(join(keys, `${type}.pub`), "utf8").trim()},ssh\n`);
  server = await startServer({
    env: { TERM: "dumb" },
    properties: { "org.apache.unomi.shell.welcomeBanner": "Operators only" },
    files: { "etc/keys.properties": holders.join("") },
  });
});
afterAll(() => server.stop());

test("one command runs with the manual's password, and the key is made only then", async () => {
  expect(server.output()).toContain(`ssh://127.0.0.1:${server.sshPort}`);
  expect(existsSync(join(server.home, "etc/host.key"))).toBe(false);
  const answer = await ssh(byPassword(), "karaf", "unomi:version");
  expect(answer).toMatchObject({ status: 0, stdout: expect.stringMatching(/^contextd \d+\.\d+\.\d+\n$/) });
  expect(answer.stderr).toContain("Operators only");
  const plain = [...byPassword(), "-o", "PreferredAuthentications=password"];
  expect(await ssh(plain, "karaf", "unomi:profile-view")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/profile is required/),
  });
});

test("a wrong password is refused, with the reason", async () => {
  const { status, stdout, stderr } = await ssh(byPassword("wrong"), "karaf", "unomi:version");
  expect([status, stdout]).toEqual([5, ""]);
  expect(stderr).toContain("The user name or the password is wrong.");
});

test.each(KEY_TYPES)("an %s key signs in its own user only", async (type) => {
  expect((await ssh(byKey(type), type, "help")).stdout).toContain("unomi:event-tail");
  expect(await ssh(byKey(type), "karaf", "help")).toMatchObject({ status: 255, stdout: "" });
});

test("a script on standard input stops at its first failure", async () => {
  const { stdin, ended } = start(byKey("ed25519"), "ed25519", "-T");
  stdin.write("version\r\n# a note\n\nrule-view nope\nversion");
  stdin.end();
  expect(await ended).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^contextd \S+\nThe rule "nope" was not found.\n$/),
  });
});

test("a terminal has completion, history and Ctrl-C", async () => {
  const { type, ended } = start(byPassword(), "karaf", "-tt");
  await type("", PROMPT);
  await type("unomi:ver\t", "unomi:version ");
  expect(await type("\r", PROMPT)).toMatch(/\r\ncontextd \S+\r\n/);
  await type("\x1b[A", "unomi:version");
  await type("\r", "\r\ncontextd ");
  expect(await type("unomi:rule-\t\t", "unomi:rule-watch")).toContain("unomi:rule-list");
  await type("\x03", "^C");
  await type("\x1acondition-view booleanC\t\r", '"itemId": "booleanCondition"');

  await type("event-tail\r", "-----");
  await visit("live");
  await type("", "|live ");
  await type("\x03", PROMPT);
  await type("event-list 1 live\r", "│ live │");
  await type("\x04", "");
  expect((await ended).status).toBe(0);
});

test("there is no forwarding and no file transfer", async () => {
  const client = byKey("ed25519");
  const local = await ssh([...client, "-W", `127.0.0.1:${server.port}`], "ed25519");
  expect(local).toMatchObject({ status: 255, stderr: expect.stringMatching(/administratively prohibited/) });
  const reverse = ["-o", "ExitOnForwardFailure=yes", "-N", "-R", `${freePorts(1)[0]}:127.0.0.1:${server.port}`];
  expect(await ssh([...client, ...reverse], "ed25519")).toMatchObject({
    status: 255,
    stderr: expect.stringMatching(/forwarding failed/),
  });
  expect(await ssh([...client, "-s"], "ed25519", "sftp")).toMatchObject({
    status: 255,
    stderr: expect.stringMatching(/request failed/),
  });
});

test("a port in use stops start-up with one line", async () => {
  const [http, https] = freePorts(2).map(String);
  const env = { ...server.env, UNOMI_HTTP_PORT: `${http}`, UNOMI_SECURE_HTTP_PORT: `${https}` };
  const { exitCode, stderr } = await runVerb(["serve"], { env });
  expect([exitCode, stderr]).toEqual([1, expect.stringMatching(/^.*sshPort.*that port is in use\n$/)]);
});

test("taking a key away ends its session, and an open one does not hold up a stop or lose the host key", async () => {
  const [revoked, kept] = [start(byKey("rsa"), "rsa", "rule-tail"), start(byPassword(), "karaf", "rule-tail")];
  await Promise.all([revoked.type("", "-----"), kept.type("", "-----")]);
  writeFiles(server.home, { "etc/keys.properties": "" });
  server.signal("SIGHUP");
  expect((await revoked.ended).status).toBe(255);
  await visit("view");
  await until(() => kept.said.stdout.includes("|view "));
  expect((await server.stop()).exitCode).toBe(0);
  await kept.ended;
  server = await startServer({ home: server.home, env: server.env });
  expect((await ssh(byPassword(), "karaf", "version")).status).toBe(0);
});

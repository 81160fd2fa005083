import { expect, test } from "bun:test";
import { chmodSync, chownSync, lstatSync, readdirSync, readFileSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { BINARY, runVerb, startServer } from "../support/binary.ts";
import { testCertificate } from "../support/certificates.ts";
import { runProgram } from "../support/programs.ts";
import { scratchHome, writeFiles } from "../support/settings.ts";
import { until } from "../support/until.ts";

const SERVICE = 65532;
const isRoot = process.getuid?.() === 0;
const ownersIn = (folder: string) =>
  new Set(["", ...readdirSync(folder, { recursive: true })].map((name) => lstatSync(join(folder, `${name}`)).uid));

test("a reload with one faulty part changes nothing", async () => {
  await using server = await startServer();
  writeFiles(server.home, {
    "etc/users.properties": "ann = a-long-test-password,ROLE_UNOMI_ADMIN",
    "etc/keystore": "not one",
  });
  server.signal("SIGHUP");
  await until(() => server.output().includes("the old settings stay"));
  expect((await server.admin("/cxs/profiles/count")).status).toBe(200);
});

test("a start that drops the end of the journal says so", async () => {
  const first = await startServer();
  await first.admin("/cxs/profiles", { itemId: "ann" });
  await first.stop("SIGKILL");
  const journal = join(first.home, "data/journal");
  const file = join(journal, `${readdirSync(journal).sort().at(-1)}`);
  truncateSync(file, readFileSync(file).lastIndexOf("ann"));
  await using second = await startServer({ home: first.home });
  expect(second.output()).toContain("The journal ends in an incomplete write");
});

// Only root can give a file away.
test.skipIf(!isRoot)("what root's commands make in a home belongs to its owner", async () => {
  const server = await startServer();
  await server.stop();
  const copy = join(server.home, "copy.db");
  await runVerb(["backup", copy], { home: server.home });
  const home = scratchHome();
  chownSync(home, SERVICE, SERVICE);
  for (const args of [["init"], ["restore", copy]]) expect((await runVerb(args, { home })).exitCode).toBe(0);
  expect(ownersIn(home)).toEqual(new Set([SERVICE]));
});

test.skipIf(!isRoot)("certbot's hook leaves a keystore that the service's account serves", async () => {
  const { pem } = testCertificate("cdp.example.org");
  const [key, chain] = [/-+BEGIN[^-]*KEY-+[^-]+-+END[^-]+-+/, /-+BEGIN CERT[^-]*-+[^-]+-+END[^-]+-+/].map(
    (part) => `${part.exec(pem)?.[0]}\n`,
  );
  const lineage = scratchHome({ "privkey.pem": key, "fullchain.pem": chain });
  chmodSync(lineage, 0o700);
  const home = scratchHome();
  chownSync(home, SERVICE, SERVICE);
  const hook = join(import.meta.dir, "../../deploy/certbot-hook.sh");
  expect((await runVerb([], { home, command: [hook], env: { RENEWED_LINEAGE: lineage } })).exitCode).toBe(0);
  expect(statSync(join(home, "etc/keystore"))).toMatchObject({ uid: SERVICE, mode: 0o100600 });
  const asService = ["setpriv", "--reuid", `${SERVICE}`, "--regid", `${SERVICE}`, "--clear-groups", BINARY];
  await using server = await startServer({ home, command: asService });
  const stdout = await runProgram([
    "curl",
    "-sko/dev/null",
    "-w%{certs}",
    `https://127.0.0.1:${server.securePort}/health`,
  ]);
  expect(stdout).toContain("cdp.example.org");
});

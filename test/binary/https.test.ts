import { beforeAll, describe, expect, test } from "bun:test";
import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { Agent, get } from "node:https";
import { join } from "node:path";
import forge from "node-forge";
import { freePorts, runVerb, type Server, startServer } from "../support/binary.ts";
import { servedFingerprint, testCertificate } from "../support/certificates.ts";
import { curl, runProgram } from "../support/programs.ts";
import { scratchHome } from "../support/settings.ts";
import { until } from "../support/until.ts";

const secureUrl = (server: Server, path: string) => `https://127.0.0.1:${server.securePort}${path}`;

test("the generated certificate can be pinned, lasts over a restart, and makes the cookie Secure", async () => {
  const first = await startServer();
  const served = await servedFingerprint(first.securePort);
  await first.stop();
  await using server = await startServer({ home: first.home });
  expect(await servedFingerprint(server.securePort)).toBe(served);
  const pinned = ["--cacert", join(server.home, "data/security/self-signed.pem")];
  expect((await curl(...pinned, secureUrl(server, "/context.json?sessionId=a"))).cookie).toEndWith("; Secure");
  expect((await curl(`${server.url}/context.json?sessionId=b`)).cookie).toEndWith("SameSite=Lax");
});

describe("keystores from keytool and openssl", () => {
  const folder = scratchHome();
  const run = (line: string) => runProgram(line.split(" "), folder);
  const keytool = (line: string) => run(`keytool -J-XX:TieredStopAtLevel=1 -noprompt ${line}`);
  const settings = (keystore: string, password: string, keyPassword?: string) => ({
    env: {
      UNOMI_SSL_KEYSTORE: join(folder, keystore),
      UNOMI_SSL_PASSWORD: password,
      UNOMI_SSL_KEYPASSWORD: keyPassword ?? "changeme",
    },
  });

  /** A root, an intermediate and a server's certificate, so that only a whole chain verifies. */
  beforeAll(async () => {
    const EC = "-newkey ec -pkeyopt ec_paramgen_curve:P-256";
    const issue = (name: string, rest: string) =>
      run(`openssl req -x509 -nodes -subj /CN=${name} -keyout ${name}.key -out ${name}.crt ${rest}`);
    await issue("root", EC);
    await issue("middle", `${EC} -CA root.crt -CAkey root.key`);
    await issue("leaf", "-newkey rsa:2048 -CA middle.crt -CAkey middle.key -addext subjectAltName=IP:127.0.0.1");
    const exported = "openssl pkcs12 -export -in leaf.crt -inkey leaf.key -certfile middle.crt";
    await run(`${exported} -out openssl.p12 -passout pass:store-pass`);
    await run(`${exported} -out legacy.p12 -passout pass:störe-pass -legacy`);
    await run(`${exported} -out accents.p12 -passout pass:störe-pass`);
    const source =
      "-importkeystore -srckeystore openssl.p12 -srcstorepass store-pass -srcalias 1 -deststorepass store-pass";
    await Promise.all([
      keytool(`${source} -destkeystore keytool.jks -deststoretype JKS -destkeypass key-pass`),
      keytool(`${source} -destkeystore keytool.p12 -deststoretype PKCS12`),
    ]);
    await keytool(
      "-genkeypair -keyalg EC -dname CN=localhost -keystore ec.jks -storetype JKS -storepass changeme -keypass changeme",
    );
    writeFileSync(join(folder, "two-passwords.p12"), resealKey(readFileSync(join(folder, "openssl.p12"))), "binary");
    const pem = ["middle.crt", "leaf.key", "leaf.crt"].map((name) => readFileSync(join(folder, name), "utf8"));
    writeFileSync(join(folder, "all.pem"), pem.join(""));
  }, 60_000);

  /** Java's API can give the key a password of its own; keytool and openssl cannot. */
  function resealKey(bytes: Buffer) {
    const { asn1 } = forge;
    const at = (node: forge.asn1.Asn1, ...path: number[]) =>
      path.reduce((parent, index) => parent.value[index] as forge.asn1.Asn1, node);
    const within = (octets: forge.asn1.Asn1, change: (inner: forge.asn1.Asn1) => void) => {
      const inner = asn1.fromDer(String(octets.value));
      change(inner);
      octets.value = asn1.toDer(inner).getBytes();
    };
    const key = createPrivateKey(readFileSync(join(folder, "leaf.key")));
    const sealed = key.export({ type: "pkcs8", format: "der", cipher: "aes-256-cbc", passphrase: "key-pass" });
    const store = asn1.fromDer(bytes.toString("binary"));
    within(at(store, 1, 1, 0), (safes) =>
      within(at(safes, 1, 1, 0), (bags) => {
        at(bags, 0, 1).value = [asn1.fromDer(sealed.toString("binary"))];
      }),
    );
    return asn1.toDer(store).getBytes();
  }

  test.each<[string, string, string | undefined]>([
    ["keytool.jks", "store-pass", "key-pass"],
    ["keytool.p12", "store-pass", undefined],
    ["openssl.p12", "store-pass", "store-pass"],
    ["legacy.p12", "störe-pass", undefined],
    ["accents.p12", "störe-pass", undefined],
    ["two-passwords.p12", "store-pass", "key-pass"],
    ["all.pem", "unused", undefined],
  ])("%s is served with its chain", async (keystore, password, keyPassword) => {
    await using server = await startServer(settings(keystore, password, keyPassword));
    const answer = await curl(
      "--cacert",
      join(folder, "root.crt"),
      "-u",
      "karaf:karaf",
      secureUrl(server, "/cxs/rules"),
    );
    expect(answer.status).toBe(200);
  });

  test("replacing etc/keystore, as the manual says, is all that it takes", async () => {
    await using server = await startServer({ files: { "etc/keystore": readFileSync(join(folder, "ec.jks")) } });
    const { fingerprint256 } = new X509Certificate(
      await keytool("-exportcert -rfc -keystore ec.jks -storepass changeme"),
    );
    expect(await servedFingerprint(server.securePort)).toBe(fingerprint256);
  });

  test.each([
    ["keytool.jks", "wrong", "key-pass", "password"],
    ["keytool.jks", "store-pass", "wrong", "keypassword"],
    ["keytool.p12", "wrong", "store-pass", "password"],
    ["keytool.p12", "store-pass", "wrong", "keypassword"],
  ])("%s with %s and %s stops start-up, and blames the %s", async (keystore, password, keyPassword, blamed) => {
    const [port, securePort] = freePorts(2).map(String);
    const ports = { UNOMI_HTTP_PORT: `${port}`, UNOMI_SECURE_HTTP_PORT: `${securePort}` };
    const { exitCode, stderr } = await runVerb(["serve"], {
      env: { ...ports, ...settings(keystore, password, keyPassword).env },
    });
    expect(exitCode).toBe(1);
    expect(stderr.trimEnd().split("\n").at(-1)).toContain(`org.ops4j.pax.web.ssl.${blamed} is set, but is not the`);
    expect(stderr).not.toMatch(/wrong|-pass\b/);
  });
});

test("renewals lose no request, on new or on kept connections, and a broken one changes nothing", async () => {
  const [first, second, third] = [testCertificate(), testCertificate(), testCertificate()];
  await using server = await startServer({ files: { "etc/keystore": first.pem } });
  const keystore = join(server.home, "etc/keystore");
  const serves = ({ fingerprint }: typeof first) =>
    until(async () => (await servedFingerprint(server.securePort)) === fingerprint);
  const outcomes: unknown[] = [];
  let busy = true;
  const clients = [true, true, false, false, false].map(async (keepAlive) => {
    const agent = new Agent({ keepAlive, rejectUnauthorized: false });
    while (busy) {
      const { promise, resolve } = Promise.withResolvers();
      get(secureUrl(server, "/context.json?sessionId=s"), { agent }, (answer) => {
        answer.on("end", () => resolve(answer.statusCode)).resume();
      }).on("error", resolve);
      outcomes.push(await promise);
    }
    agent.destroy();
  });
  try {
    writeFileSync(keystore, second.pem.slice(0, 400));
    await until(() => server.output().includes("the old one stays"));
    expect(await servedFingerprint(server.securePort)).toBe(first.fingerprint);
    writeFileSync(keystore, second.pem);
    await serves(second);
    writeFileSync(`${keystore}.new`, third.pem);
    renameSync(`${keystore}.new`, keystore);
    server.signal("SIGHUP");
    await serves(third);
  } finally {
    busy = false;
    await Promise.all(clients);
  }
  expect(outcomes.length).toBeGreaterThan(20);
  expect(new Set(outcomes)).toEqual(new Set([200]));
});

import { expect, test } from "bun:test";
import { createPrivateKey } from "node:crypto";
import { statSync } from "node:fs";
import { join } from "node:path";
import { readCertificate } from "../../src/security/tls/certificate.ts";
import { chooseCertificate } from "../../src/security/tls/renewal.ts";
import { testCertificate } from "../support/certificates.ts";
import { testLog } from "../support/log.ts";
import { SAVED_FORMS } from "../support/saved-forms.ts";
import { type Setup, testSettings, writeFiles } from "../support/settings.ts";

const { pem, key, cert, fingerprint } = testCertificate();
const sealed = createPrivateKey(key).export({ type: "pkcs8", format: "pem", cipher: "aes-256-cbc", passphrase: "k" });
const read = async (setup: Setup) => (await readCertificate(testSettings(setup)))?.leaf.fingerprint256;

test("without a keystore, each installation generates its own certificate, once", async () => {
  const settings = testSettings({ env: { UNOMI_CLUSTER_PUBLIC_ADDRESS: "https://cdp.example.org/" } });
  const { leaf } = await chooseCertificate(settings, testLog());
  expect(leaf.verify(leaf.publicKey)).toBe(true);
  expect([leaf.checkHost("cdp.example.org"), leaf.checkIP("::1")]).toEqual(["cdp.example.org", "::1"]);
  expect(statSync(join(settings.home.data, "security/self-signed.pem")).mode & 0o777).toBe(0o600);
  expect((await chooseCertificate(settings, testLog())).leaf.fingerprint256).toBe(leaf.fingerprint256);
  expect((await chooseCertificate(testSettings(), testLog())).leaf.publicKey.equals(leaf.publicKey)).toBe(false);

  writeFiles(settings.home.data, { "security/self-signed.pem": pem.slice(0, 300) });
  expect((await chooseCertificate(settings, testLog())).leaf.fingerprint256).not.toBe(leaf.fingerprint256);
});

test.each(SAVED_FORMS)("PEM is read from %s", async (_name, save) => {
  expect(await read({ files: { "etc/keystore": save(pem) } })).toBe(fingerprint);
});

test("the key may be encrypted, in a file of its own, and the certificate among others", async () => {
  const files = { "etc/keystore": testCertificate().cert + cert, "key.pem": sealed };
  expect(await read({ files, env: { CONTEXTD_TLS_KEY_FILE: "key.pem", UNOMI_SSL_KEYPASSWORD: "k" } })).toBe(
    fingerprint,
  );
});

test.each([
  ["an empty file", "", /keystore is .*, but it is not JKS, PKCS#12 or PEM/],
  ["a certificate in DER", Buffer.from(cert.replace(/-.*-/g, ""), "base64"), /keystore is .*, but it is not JKS/],
  ["half a file", pem.slice(0, -100), /a PEM block has no end/],
  ["no key", cert, /holds no private key; add it, or name its file in contextd\.tls\.keyFile/],
  ["another's key", testCertificate().key + cert, /no certificate that belongs to the private key/],
  ["a sealed key", `${sealed}${cert}`, /ssl\.keypassword is set, but is not the password of the key/],
])("%s is refused with the cause", async (_name, content, message) => {
  await expect(read({ files: { "etc/keystore": content } })).rejects.toThrow(message);
});

test("a keystore that was named must exist", async () => {
  await expect(read({ env: { UNOMI_SSL_KEYSTORE: "gone.jks" } })).rejects.toThrow("there is no such file");
});

import type { KeyObject, X509Certificate } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import type { Settings } from "../../config/settings.ts";
import { InvalidInput, messageOf } from "../../model/errors.ts";
import { decodeText } from "../../model/text.ts";
import { openKeystore, openPem } from "./keystore.ts";
import type { Keystore } from "./keystore-contents.ts";

export const KEYSTORE_SETTING = "org.ops4j.pax.web.ssl.keystore";
const PASSWORD_SETTING = "org.ops4j.pax.web.ssl.password";
const KEY_PASSWORD_SETTING = "org.ops4j.pax.web.ssl.keypassword";
const KEY_FILE_SETTING = "contextd.tls.keyFile";
const DEFAULT_PASSWORD = "changeme";

export interface Certificate {
  readonly leaf: X509Certificate;
  /** The leaf and then its issuers, as PEM. */
  readonly chain: string;
  readonly key: string;
}

/**
 * The operator's certificate, or undefined when there is no keystore at the default place. Throws an `OperatorError`
 * that names the setting at fault.
 */
export async function readCertificate({ tls, raw }: Pick<Settings, "tls" | "raw">): Promise<Certificate | undefined> {
  if (!existsSync(tls.keystore) && !raw.isOverridden(KEYSTORE_SETTING)) return undefined;

  async function open<T>(setting: string, file: string, parse: (bytes: Buffer) => T | Promise<T>): Promise<T> {
    if (!existsSync(file)) throw raw.blame(setting, "there is no such file");
    try {
      return await parse(readFileSync(file));
    } catch (error) {
      throw raw.blame(setting, error instanceof InvalidInput ? error.reason : `it cannot be read: ${messageOf(error)}`);
    }
  }

  const store = await open(KEYSTORE_SETTING, tls.keystore, (bytes) => openKeystore(bytes, tls.password));
  if (!store) throw raw.blame(PASSWORD_SETTING, `is not the store password of ${tls.keystore}`);
  const { keys } = tls.keyFile
    ? await open(KEY_FILE_SETTING, tls.keyFile, (bytes) => openPem(decodeText(bytes)))
    : store;
  if (keys.length === 0) {
    if (tls.keyFile) throw raw.blame(KEY_FILE_SETTING, "it holds no private key");
    throw raw.blame(KEYSTORE_SETTING, `it holds no private key; add it, or name its file in ${KEY_FILE_SETTING}`);
  }

  // keytool gives a key its store's password, so many operators set only that one.
  const passwords = tls.keyPassword === DEFAULT_PASSWORD ? [tls.keyPassword, tls.password] : [tls.keyPassword];
  const opened = keys.flatMap((key) => passwords.flatMap((password) => unlock(key, password)));
  if (opened.length === 0) {
    throw raw.blame(KEY_PASSWORD_SETTING, `is not the password of the key in ${tls.keyFile ?? tls.keystore}`);
  }
  const certificate = assemble(store.certificates, opened);
  if (!certificate) throw raw.blame(KEYSTORE_SETTING, "it holds no certificate that belongs to the private key");
  return certificate;
}

/** Pairs a certificate with its key, and follows its issuers. A renewal may leave several, so the newest wins. */
export function assemble(
  certificates: readonly X509Certificate[],
  keys: readonly KeyObject[],
): Certificate | undefined {
  const pairs = certificates.flatMap((leaf) =>
    keys.filter((key) => leaf.checkPrivateKey(key)).map((key) => ({ leaf, key })),
  );
  const ends = pairs.filter(({ leaf }) => !pairs.some((other) => issued(leaf, other.leaf)));
  const pair = ends.sort((left, right) => Date.parse(right.leaf.validTo) - Date.parse(left.leaf.validTo))[0];
  if (!pair) return undefined;

  const chain = [pair.leaf];
  for (const link of chain) {
    const issuer = certificates.find((candidate) => !chain.includes(candidate) && issued(candidate, link));
    if (issuer) chain.push(issuer);
  }
  return { leaf: pair.leaf, chain: chain.join(""), key: String(pair.key.export({ type: "pkcs8", format: "pem" })) };
}

function issued(issuer: X509Certificate, subject: X509Certificate): boolean {
  return subject.issuer !== subject.subject && subject.issuer === issuer.subject && subject.verify(issuer.publicKey);
}

function unlock(key: Keystore["keys"][number], password: string): KeyObject[] {
  try {
    return [key(password)];
  } catch {
    return [];
  }
}

import { createPrivateKey, type KeyObject, X509Certificate } from "node:crypto";
import { InvalidInput } from "../../model/errors.ts";
import { decodeText } from "../../model/text.ts";
import type { Keystore } from "./keystore-contents.ts";

const JKS_MAGIC = "feedfeed";
const JCEKS_MAGIC = "cececece";
const DER_SEQUENCE = 0x30;
const PEM_BLOCK = /-----BEGIN ([A-Z0-9 ]+)-----[\s\S]+?-----END \1-----/g;

/** Undefined when the password is wrong. The readers of Java's formats are heavy, and load only for such a file. */
export async function openKeystore(bytes: Buffer, password: string): Promise<Keystore | undefined> {
  const magic = bytes.toString("hex", 0, 4);
  if (magic === JKS_MAGIC) return openJks(bytes, password);
  if (magic === JCEKS_MAGIC) throw new InvalidInput("it is JCEKS; convert it with keytool -importkeystore");
  const text = decodeText(bytes);
  if (text.includes("-----BEGIN ")) return openPem(text);
  if (bytes[0] === DER_SEQUENCE) return (await import("./pkcs12.ts")).openPkcs12(bytes, password);
  throw new InvalidInput("it is not JKS, PKCS#12 or PEM");
}

export function openPem(text: string): Keystore {
  const blocks = [...text.replace(/[ \t]*(\r\n?|\n)[ \t]*/g, "\n").matchAll(PEM_BLOCK)];
  if (blocks.length !== text.split("-----BEGIN ").length - 1) throw new InvalidInput("a PEM block has no end");
  return {
    certificates: blocks.filter(([, label]) => label === "CERTIFICATE").map(([pem]) => new X509Certificate(pem)),
    keys: blocks
      .filter(([, label]) => label?.endsWith("PRIVATE KEY"))
      .map(
        ([key]) =>
          (passphrase: string): KeyObject =>
            createPrivateKey({ key, passphrase }),
      ),
  };
}

async function openJks(bytes: Buffer, password: string): Promise<Keystore | undefined> {
  const { decrypt, parseJks } = await import("jks-js");
  // With no password the parser skips the checksum, which tells a damaged file from a wrong password.
  const entries = parseJks(bytes, "").filter((entry) => "chain" in entry);
  try {
    parseJks(bytes, password);
  } catch {
    return undefined;
  }
  return {
    certificates: entries.flatMap(({ chain }) => chain.map(({ value }) => new X509Certificate(value))),
    keys: entries.map(
      ({ protectedPrivateKey }) =>
        (keyPassword: string): KeyObject =>
          createPrivateKey(decrypt(protectedPrivateKey, keyPassword)),
    ),
  };
}

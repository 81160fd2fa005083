import { createPrivateKey } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { utils } from "ssh2";
import { messageOf } from "../model/errors.ts";
import { decodeText } from "../model/text.ts";
import type { Log } from "../ops/log.ts";

/**
 * The key in `file`, which is generated if it is missing. Where that file cannot be used or made, as with Karaf's
 * serialized keys or a read-only `etc/`, it is left alone and a key in the data folder stands in for it.
 */
export function loadHostKey(file: string, dataFolder: string, log: Log): string {
  const standIn = join(dataFolder, "security", "host.key");
  try {
    if (existsSync(file)) return readKey(file);
    if (!existsSync(standIn)) return generateKey(file);
  } catch (error) {
    log.warn("The SSH host key cannot be used, so another stands in", { file, reason: messageOf(error), standIn });
  }
  return existsSync(standIn) ? readKey(standIn) : generateKey(standIn);
}

function readKey(file: string): string {
  const text = decodeText(readFileSync(file)).trim();
  const key = text.includes("-----BEGIN PRIVATE KEY-----") ? fromPkcs8(text) : text;
  if (isUsable(key)) return key;
  throw new Error(`${file} holds no Ed25519, ECDSA or RSA private key without a passphrase`);
}

/** Karaf 4.2 writes this form, which ssh2 does not read. Keeping the key spares operators a warning from ssh. */
function fromPkcs8(pem: string): string {
  const key = createPrivateKey(pem);
  return key.export({ type: key.asymmetricKeyType === "rsa" ? "pkcs1" : "sec1", format: "pem" }).toString();
}

function isUsable(text: string): boolean {
  const key = utils.parseKey(text);
  return !(key instanceof Error) && key.isPrivateKey() && key.type !== "ssh-dss";
}

function generateKey(file: string): string {
  const key = utils.generateKeyPairSync("ed25519").private;
  // ssh2 drops a leading zero byte of the public half, which spoils one key in 256.
  if (!isUsable(key)) return generateKey(file);
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  writeFileSync(`${file}.new`, key, { mode: 0o600, flush: true });
  renameSync(`${file}.new`, file);
  return key;
}

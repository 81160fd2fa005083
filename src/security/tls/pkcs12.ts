import { createPrivateKey, type KeyObject, X509Certificate } from "node:crypto";
import forge from "node-forge";
import { InvalidInput, messageOf } from "../../model/errors.ts";
import type { Keystore } from "./keystore-contents.ts";

// node-forge only decrypts here: its own reader takes one password for both the store and its key, and loses the chain.

type Node = forge.asn1.Asn1;

const { asn1, pki } = forge;
const PLAIN_CONTENT = "1.2.840.113549.1.7.1";
const KEY_BAG = "1.2.840.113549.1.12.10.1.1";
const SHROUDED_KEY_BAG = "1.2.840.113549.1.12.10.1.2";
const CERTIFICATE_BAG = "1.2.840.113549.1.12.10.1.3";

/** Walks the bags of RFC 7292. Undefined when the password is wrong. */
export function openPkcs12(bytes: Buffer, password: string): Keystore | undefined {
  const safes = childrenOf(asn1.fromDer(bytesOf(at(asn1.fromDer(bytes.toString("binary")), 1, 1, 0))));
  const contents = safes.map((safe) => openSafe(safe, password));
  if (!contents.every((content) => content !== undefined)) return undefined;
  const bags = contents.flatMap(childrenOf);
  const valuesOf = (type: string): Node[] => bags.filter((bag) => typeOf(bag) === type).map((bag) => at(bag, 1, 0));

  return {
    certificates: valuesOf(CERTIFICATE_BAG).map(
      (value) => new X509Certificate(Buffer.from(bytesOf(at(value, 1, 0)), "binary")),
    ),
    keys: [
      ...valuesOf(KEY_BAG).map((value) => (): KeyObject => toKey(value)),
      ...valuesOf(SHROUDED_KEY_BAG).map(
        (value) =>
          (keyPassword: string): KeyObject =>
            toKey(decrypt(at(value, 0), at(value, 1), keyPassword)),
      ),
    ],
  };
}

function openSafe(safe: Node, password: string): Node | undefined {
  if (typeOf(safe) === PLAIN_CONTENT) return asn1.fromDer(bytesOf(at(safe, 1, 0)));
  const [algorithm, data] = [at(safe, 1, 0, 1, 1), at(safe, 1, 0, 1, 2)];
  try {
    return decrypt(algorithm, data, password);
  } catch (error) {
    if (/unsupported/i.test(messageOf(error))) throw new InvalidInput("its cipher is not AES, 3DES or RC2");
    return undefined;
  }
}

/** Safes and keys are encrypted alike, so forge's function for keys opens both. */
function decrypt(algorithm: Node, data: Node, password: string): Node {
  const octets = asn1.create(asn1.Class.UNIVERSAL, asn1.Type.OCTETSTRING, false, bytesOf(data));
  const sealed = asn1.create(asn1.Class.UNIVERSAL, asn1.Type.SEQUENCE, true, [algorithm, octets]);
  // PBES2 takes the password as UTF-8; the older schemes take its UTF-16 units.
  const isPbes2 = typeOf(algorithm) === pki.oids.pkcs5PBES2;
  const opened = pki.decryptPrivateKeyInfo(sealed, isPbes2 ? forge.util.encodeUtf8(password) : password);
  if (opened?.type !== asn1.Type.SEQUENCE) throw new InvalidInput("the password is wrong");
  return opened;
}

function toKey(info: Node): KeyObject {
  return createPrivateKey({ key: Buffer.from(asn1.toDer(info).getBytes(), "binary"), format: "der", type: "pkcs8" });
}

function at(node: Node, ...path: number[]): Node {
  return path.reduce((parent, index) => {
    const child = childrenOf(parent)[index];
    if (!child) throw new InvalidInput("it is not JKS, PKCS#12 or PEM");
    return child;
  }, node);
}

function typeOf(node: Node): string {
  return asn1.derToOid(bytesOf(at(node, 0)));
}

function childrenOf(node: Node): Node[] {
  return typeof node.value === "string" ? [] : node.value;
}

/** BER may split one string into several. */
function bytesOf(node: Node): string {
  return typeof node.value === "string" ? node.value : node.value.map(bytesOf).join("");
}

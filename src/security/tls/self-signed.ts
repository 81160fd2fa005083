import { generateKeyPairSync, randomBytes, sign, X509Certificate } from "node:crypto";
import { DAY_MS } from "../../model/time.ts";
import { canonicalAddress, segmentsOf } from "../address.ts";

// The fields of RFC 5280 are written by hand: node-forge cannot sign with P-256, and would add 20 MB to a first start.

const VALID_DAYS = 3650;
const TAG = { integer: 2, bits: 3, octets: 4, oid: 6, utf8: 12, utcTime: 23, longTime: 24, sequence: 48, set: 49 };
const FIELD = { version: 0xa0, extensions: 0xa3, dnsName: 0x82, ipAddress: 0x87 };
const OID = {
  ecdsaWithSha256: "2a8648ce3d040302",
  commonName: "550403",
  subjectAltName: "551d11",
  extendedKeyUsage: "551d25",
  serverAuth: "2b06010505070301",
};

/** A new P-256 key and its certificate for some host names and addresses, as one PEM text. */
export function generateSelfSigned(hosts: readonly string[], now: number): string {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const algorithm = sequence(oid(OID.ecdsaWithSha256));
  const name = sequence(der(TAG.set, sequence(oid(OID.commonName), der(TAG.utf8, Buffer.from("contextd")))));
  const extensions = sequence(
    sequence(oid(OID.subjectAltName), der(TAG.octets, sequence(...hosts.map(alternativeName)))),
    sequence(oid(OID.extendedKeyUsage), der(TAG.octets, sequence(oid(OID.serverAuth)))),
  );
  const body = sequence(
    der(FIELD.version, der(TAG.integer, Buffer.of(2))),
    // The leading 1 keeps the serial number positive and free of padding.
    der(TAG.integer, Buffer.of(1), randomBytes(15)),
    algorithm,
    name,
    sequence(time(now - DAY_MS), time(now + VALID_DAYS * DAY_MS)),
    name,
    publicKey.export({ type: "spki", format: "der" }),
    der(FIELD.extensions, extensions),
  );
  const certificate = sequence(body, algorithm, der(TAG.bits, Buffer.of(0), sign("sha256", body, privateKey)));
  return `${privateKey.export({ type: "pkcs8", format: "pem" })}${new X509Certificate(certificate)}`;
}

function alternativeName(host: string): Buffer {
  const address = canonicalAddress(host);
  if (!address) return der(FIELD.dnsName, Buffer.from(host));
  const segments = segmentsOf(address);
  const bytes = segments.length === 4 ? segments : segments.flatMap((group) => [group >> 8, group & 0xff]);
  return der(FIELD.ipAddress, Buffer.from(bytes));
}

function time(instant: number): Buffer {
  const text = new Date(instant).toISOString().replace(/[-:T]|\.\d+/g, "");
  return text < "2050" ? der(TAG.utcTime, Buffer.from(text.slice(2))) : der(TAG.longTime, Buffer.from(text));
}

function oid(hex: string): Buffer {
  return der(TAG.oid, Buffer.from(hex, "hex"));
}

function sequence(...parts: Buffer[]): Buffer {
  return der(TAG.sequence, ...parts);
}

function der(tag: number, ...parts: Buffer[]): Buffer {
  const content = Buffer.concat(parts);
  const size = content.length;
  const length = size < 0x80 ? [size] : size < 0x100 ? [0x81, size] : [0x82, size >> 8, size & 0xff];
  return Buffer.concat([Buffer.of(tag, ...length), content]);
}

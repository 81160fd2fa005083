import type { Settings } from "../config/settings.ts";
import { DAY_MS } from "../model/time.ts";
import { FACTORY_CERTIFICATE } from "../security/factory-secrets.ts";
import { KEYSTORE_SETTING, readCertificate } from "../security/tls/certificate.ts";
import { type Finding, unsafe, warning } from "./finding.ts";

const NOTICE_DAYS = 30;

export async function* checkCertificate(settings: Pick<Settings, "tls" | "raw">, now: number): AsyncIterable<Finding> {
  const { tls } = settings;
  if (!tls.enabled) {
    yield warning("HTTPS is off.", "Set org.osgi.service.http.secure.enabled=true, unless a proxy serves HTTPS.");
    return;
  }
  const replace = `Put a certificate from an authority in ${tls.keystore}, or name it in ${KEYSTORE_SETTING}.`;
  const leaf = (await readCertificate(settings))?.leaf;
  if (!leaf) {
    yield warning("There is no keystore, so a self-signed certificate is served.", replace);
    return;
  }
  if (leaf.fingerprint256 === FACTORY_CERTIFICATE) {
    yield unsafe("The keystore is the one that Unomi ships, and anyone can read its private key.", replace);
    return;
  }

  const renew = `Renew it in ${tls.keystore}. The running server takes it up by itself.`;
  const [from, to] = [new Date(leaf.validFrom), new Date(leaf.validTo)];
  const day = (date: Date): string => date.toISOString().slice(0, 10);
  if (+to <= now) yield unsafe(`The certificate expired on ${day(to)}.`, renew);
  else if (+from > now)
    yield unsafe(`The certificate is not valid before ${day(from)}.`, "Check this machine's clock.");
  else if (+to - now < NOTICE_DAYS * DAY_MS) yield warning(`The certificate expires on ${day(to)}.`, renew);
  if (leaf.issuer === leaf.subject) yield warning("The certificate is self-signed.", replace);
  const bits = leaf.publicKey.asymmetricKeyDetails?.modulusLength;
  if (bits !== undefined && bits < 2048) yield unsafe(`The certificate's key has only ${bits} bits.`, replace);
}

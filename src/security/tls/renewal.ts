import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { dirname, join } from "node:path";
import { readTextFile } from "../../config/etc-files.ts";
import type { Settings } from "../../config/settings.ts";
import { messageOf, OperatorError } from "../../model/errors.ts";
import type { Log } from "../../ops/log.ts";
import { fileStampOf } from "../../runtime/file-stamp.ts";
import { FACTORY_CERTIFICATE } from "../factory-secrets.ts";
import { assemble, type Certificate, readCertificate } from "./certificate.ts";
import { openPem } from "./keystore.ts";
import { generateSelfSigned } from "./self-signed.ts";

export type TlsSettings = Pick<Settings, "tls" | "raw" | "home" | "cluster" | "security">;

export interface CertificateWatch {
  /** Reads the keystore by new settings, or throws `OperatorError`. Calling the result serves it. */
  prepareReload(settings: TlsSettings): Promise<() => void>;
  stop(): void;
}

const LOOK_EVERY_MS = 1000;

/** The certificate to serve: the operator's, or else this installation's own. */
export async function chooseCertificate(settings: TlsSettings, log: Log): Promise<Certificate> {
  const given = await readCertificate(settings);
  if (!given) return ownCertificate(settings, log);
  if (given.leaf.fingerprint256 !== FACTORY_CERTIFICATE || settings.security.allowFactorySecrets) return given;
  log.warn("The keystore is Unomi's, whose key is public, so a self-signed certificate is served instead", {
    keystore: settings.tls.keystore,
  });
  return ownCertificate(settings, log);
}

/** Hands over each renewed certificate. Looking at the files sees a swapped link or mount, which events miss. */
export function watchCertificate(
  initial: TlsSettings,
  log: Log,
  use: (certificate: Certificate) => void,
): CertificateWatch {
  let settings = initial;
  let seen = stampOfFiles(settings);

  async function prepareReload(next: TlsSettings): Promise<() => void> {
    const stamp = stampOfFiles(next);
    const certificate = await chooseCertificate(next, log);
    return () => {
      use(certificate);
      [settings, seen] = [next, stamp];
      log.info("Serving the certificate", { subject: certificate.leaf.subject, expires: certificate.leaf.validTo });
    };
  }

  const timer = setInterval(() => {
    const stamp = stampOfFiles(settings);
    // A file that is gone is being replaced, and must not bring back the self-signed certificate.
    if (stamp === seen || stamp === undefined) return;
    seen = stamp;
    prepareReload(settings)
      .then((swap) => swap())
      .catch((error: unknown) => {
        log.error("The new certificate cannot be used, so the old one stays", { error: messageOf(error) });
      });
  }, LOOK_EVERY_MS).unref();
  return { prepareReload, stop: (): void => clearInterval(timer) };
}

function stampOfFiles({ tls }: TlsSettings): string | undefined {
  const stamps = [tls.keystore, tls.keyFile ?? tls.keystore].map(fileStampOf);
  return stamps.includes(undefined) ? undefined : stamps.join();
}

function ownCertificate({ home, cluster }: TlsSettings, log: Log): Certificate {
  const file = join(home.data, "security", "self-signed.pem");
  const kept = parseOwn(readTextFile(file) ?? "");
  if (kept && Date.parse(kept.leaf.validFrom) <= Date.now() && Date.now() < Date.parse(kept.leaf.validTo)) return kept;

  const named = [cluster.publicAddress, cluster.internalAddress].map((address) => new URL(address).hostname);
  const pem = generateSelfSigned([...new Set(["localhost", "127.0.0.1", "[::1]", hostname(), ...named])], Date.now());
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    writeFileSync(`${file}.new`, pem, { mode: 0o600 });
    renameSync(`${file}.new`, file);
  } catch (error) {
    throw new OperatorError(`${file} cannot be written: ${messageOf(error)}`);
  }
  log.debug("Generated a self-signed certificate", { file });
  const certificate = parseOwn(pem);
  if (!certificate) throw new Error("The generated certificate does not match its key");
  return certificate;
}

/** Undefined for a file that a power cut left short. */
function parseOwn(pem: string): Certificate | undefined {
  try {
    const { certificates, keys } = openPem(pem);
    return assemble(
      certificates,
      keys.map((key) => key("")),
    );
  } catch {
    return undefined;
  }
}

import { X509Certificate } from "node:crypto";
import { connect } from "node:tls";
import { generateSelfSigned } from "../../src/security/tls/self-signed.ts";

/** A key and certificate, issued at some time for ten years. */
export function testCertificate(host = "localhost", issued = Date.now()) {
  const pem = generateSelfSigned([host], issued);
  const [key = "", cert = ""] = pem.split(/(?=-----BEGIN CERTIFICATE)/);
  return { pem, key, cert, fingerprint: new X509Certificate(cert).fingerprint256 };
}

export function servedFingerprint(port: number) {
  return new Promise<string>((resolve, reject) => {
    const socket = connect({ host: "127.0.0.1", port, rejectUnauthorized: false }, () => {
      resolve(socket.getPeerCertificate().fingerprint256);
      socket.end();
    }).on("error", reject);
  });
}

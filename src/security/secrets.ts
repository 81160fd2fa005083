import { hash, timingSafeEqual } from "node:crypto";

/** Of one length whatever the secret's, so that comparing two tells nothing by its time. */
export function fingerprint(secret: string): Buffer {
  return hash("sha256", secret, "buffer");
}

export function sameSecret(left: string, right: string): boolean {
  return timingSafeEqual(fingerprint(left), fingerprint(right));
}

/** The audit log outlives an erasure, so it keeps no id that is an e-mail address. */
export function maskAddress(word: string): string {
  return word.includes("@") ? `sha256:${fingerprint(word).toString("hex", 0, 8)}` : word;
}

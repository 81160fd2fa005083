import type { KeyObject, X509Certificate } from "node:crypto";

/** What a keystore holds, whatever its format. */
export interface Keystore {
  readonly certificates: readonly X509Certificate[];
  /** Each opens one private key, and throws if the password is not that key's. */
  readonly keys: readonly ((password: string) => KeyObject)[];
}

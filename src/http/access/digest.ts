import { createHmac, hash, randomBytes } from "node:crypto";
import type { Clock } from "../../model/time.ts";
import { sameSecret } from "../../security/secrets.ts";
import { parseTarget, type Target } from "../request/target.ts";

export const REALM = "cxs";

/** One `Authorization: Digest` header, with `qop=auth` and MD5, the one algorithm that every client has. */
interface DigestAnswer {
  readonly user: string;
  matches(password: string): boolean;
  /** True once for each nonce and count, while the nonce lives. Call it only for an answer that matched. */
  spend(): boolean;
}

export interface Digest {
  challenge(stale: boolean): string;
  /** Undefined when the header is malformed, or was made for another target. */
  read(parameters: string, method: string, target: Target): DigestAnswer | undefined;
}

const NONCE_LIFE_MS = 5 * 60_000;
const MAX_NONCES = 10_000;
const MAX_USES = 1000;
const PARAMETER = /(?:^|,)\s*([\w*-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*))\s*/gy;

/** A nonce is a signed time, so callers without a password make the server remember nothing. */
export function createDigest(clock: Clock): Digest {
  const secret = randomBytes(32);
  const used = new Map<string, Set<number>>();
  /** Nonces up to this time may have been used and forgotten. */
  let forgottenUpTo = 0;

  const signed = (stamp: string): string =>
    `${stamp}.${createHmac("sha256", secret).update(stamp).digest("hex").slice(0, 32)}`;
  const issueOf = (nonce: string): number => Number.parseInt(nonce, 36);

  function spend(nonce: string, count: number): boolean {
    if (!sameSecret(nonce, signed(nonce.split(".", 2).join(".")))) return false;
    const expiry = clock() - NONCE_LIFE_MS;
    for (const oldest of used.keys()) {
      if (used.size < MAX_NONCES && issueOf(oldest) > expiry) break;
      forgottenUpTo = Math.max(forgottenUpTo, issueOf(oldest));
      used.delete(oldest);
    }
    const counts = used.get(nonce) ?? new Set();
    if (issueOf(nonce) <= Math.max(expiry, forgottenUpTo) || counts.has(count) || counts.size >= MAX_USES) return false;
    used.set(nonce, counts.add(count));
    return true;
  }

  return {
    challenge(stale: boolean): string {
      const nonce = signed(`${clock().toString(36)}.${randomBytes(9).toString("hex")}`);
      return `Digest realm="${REALM}", qop="auth", algorithm=MD5, nonce="${nonce}"${stale ? ", stale=true" : ""}`;
    },

    read(parameters: string, method: string, target: Target): DigestAnswer | undefined {
      const fields = new Map<string | undefined, string>();
      for (const [, name, quoted, bare = ""] of parameters.matchAll(PARAMETER)) {
        fields.set(name?.toLowerCase(), quoted?.replace(/\\(.)/g, "$1") ?? bare);
      }
      const field = (name: string): string => fields.get(name) ?? "";
      const isSupported = /^(md5)?$/i.test(field("algorithm")) && field("qop") === "auth";
      if (!isSupported || !/^[\da-f]{8}$/i.test(field("nc"))) return undefined;
      if (!namesTarget(field("uri"), target)) return undefined;

      // Headers arrive as one character for each byte, and the client hashed those bytes.
      const digest = (...parts: string[]): string => hash("md5", Buffer.from(parts.join(":"), "latin1"));
      return {
        user: Buffer.from(field("username"), "latin1").toString(),
        matches(password: string): boolean {
          const identity = digest(field("username"), REALM, Buffer.from(password).toString("latin1"));
          const call = digest(method, field("uri"));
          const expected = digest(identity, field("nonce"), field("nc"), field("cnonce"), "auth", call);
          return sameSecret(expected, field("response").toLowerCase());
        },
        spend: (): boolean => spend(field("nonce"), Number.parseInt(field("nc"), 16)),
      };
    },
  };
}

function namesTarget(uri: string, target: Target): boolean {
  const named = parseTarget(uri);
  return (
    named.encoded === target.encoded && `${new URLSearchParams(named.query)}` === `${new URLSearchParams(target.query)}`
  );
}

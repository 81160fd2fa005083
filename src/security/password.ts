import { hash, timingSafeEqual } from "node:crypto";
import { InvalidInput } from "../model/errors.ts";
import { fingerprint } from "./secrets.ts";

export interface Password {
  /** As users.properties has it, placeholders filled in. */
  readonly stored: string;
  /** `plain` is the only kind that Digest authentication can use. `digest` is Karaf's unsalted hash. */
  readonly kind: "plain" | "digest" | "modern";
  matches(attempt: string): Promise<boolean>;
}

/** Fewer characters than this get a warning. */
export const SHORT_PASSWORD = 10;

const MARK = "{CRYPT}";
const MODERN = /^\$(argon2(id|i|d)\$v=\d+\$m=\d+,t=\d+,p=\d+\$[^$]+\$[^$]+|2[aby]\$\d\d\$.{53})$/;
const DIGESTS = new Map([
  [16, "md5"],
  [20, "sha1"],
  [28, "sha224"],
  [32, "sha256"],
  [48, "sha384"],
  [64, "sha512"],
]);

/** Argon2id at OWASP's recommended cost, between Karaf's marks. */
export async function hashPassword(password: string): Promise<string> {
  const hashed = await Bun.password.hash(password, { algorithm: "argon2id", memoryCost: 19_456, timeCost: 2 });
  return `${MARK}${hashed}${MARK}`;
}

/** A hash shows its algorithm by its shape, so Karaf's encryption settings are not needed. */
export function parsePassword(stored: string): Password {
  if (!stored.startsWith(MARK)) {
    const expected = fingerprint(stored);
    const matches = async (attempt: string): Promise<boolean> =>
      timingSafeEqual(fingerprint(attempt), expected) && attempt !== "";
    return { stored, kind: "plain", matches };
  }
  const body = stored.endsWith(MARK) ? stored.slice(MARK.length, -MARK.length) : "";
  if (MODERN.test(body)) return modernPassword(stored, body);

  const expected = Buffer.from(body, /^([\da-f]{2})+$/i.test(body) ? "hex" : "base64");
  const algorithm = /^[\w+/=\s]+$/.test(body) ? DIGESTS.get(expected.length) : undefined;
  if (!algorithm) throw new InvalidInput(`has a ${MARK} password that is not Argon2, bcrypt, SHA or MD5`);
  const matches = async (attempt: string): Promise<boolean> =>
    timingSafeEqual(hash(algorithm, attempt, "buffer"), expected);
  return { stored, kind: "digest", matches };
}

/** Basic sends the password with every request, so the slow check runs once and its success is remembered. */
function modernPassword(stored: string, hashed: string): Password {
  const salt = crypto.randomUUID();
  let proven: Buffer | undefined;
  return {
    stored,
    kind: "modern",
    async matches(attempt: string): Promise<boolean> {
      const print = fingerprint(salt + attempt);
      if (proven && timingSafeEqual(print, proven)) return true;
      const matched = await Bun.password.verify(attempt, hashed).catch(() => false);
      if (matched) proven = print;
      return matched;
    },
  };
}

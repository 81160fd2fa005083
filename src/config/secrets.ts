import { KNOWN_KEYS } from "./known-keys.ts";
import type { ResolvedValue } from "./resolve.ts";

export const MASK = "********";

const SECRET_NAME = /passw(or)?d|passphrase|secret|token|credential|api[._-]?key|[._](key|pass|pwd)$/i;

/** Gives a value as it may be shown. What is built from a secret is masked, and so is what a secret is built from. */
export function createMasker(entries: Iterable<ResolvedValue>): (entry: ResolvedValue) => string {
  const isNamedSecret = (name: string): boolean =>
    KNOWN_KEYS.has(name) ? KNOWN_KEYS.get(name)?.secret === true : SECRET_NAME.test(name);
  const secrets = new Set<string>();
  for (const { key, uses } of entries) {
    if (!isNamedSecret(key)) continue;
    secrets.add(key);
    for (const name of uses) if (!KNOWN_KEYS.has(name)) secrets.add(name);
  }
  return ({ key, value, uses }: ResolvedValue): string => {
    // A setting's own variable is named like the setting, which has been judged already.
    const isTainted = (name: string): boolean => secrets.has(name) || (!KNOWN_KEYS.has(key) && isNamedSecret(name));
    if (value !== "" && (secrets.has(key) || [...uses].some(isTainted))) return MASK;
    return value.replace(/((?:^|,|\/\/)[^\s/:@,]*:)[^\s/,]+@/g, `$1${MASK}@`);
  };
}

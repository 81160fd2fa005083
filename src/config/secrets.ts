import type { Entry } from "./resolve.ts";
import type { Key } from "./setting.ts";

export const MASK = "********";

const SECRET_NAME = /passw(or)?d|passphrase|secret|token|credential|api[._-]?key|[._](key|pass|pwd)$/i;

/** Gives a value as it may be shown. What is built from a secret is masked, and so is what a secret is built from. */
export function createMasker(entries: Iterable<Entry>, known: ReadonlyMap<string, Key>): (entry: Entry) => string {
  const isNamedSecret = (name: string): boolean =>
    known.has(name) ? known.get(name)?.secret === true : SECRET_NAME.test(name);
  const secrets = new Set<string>();
  for (const { key, uses } of entries) {
    if (!isNamedSecret(key)) continue;
    secrets.add(key);
    for (const name of uses) if (!known.has(name)) secrets.add(name);
  }
  return ({ key, value, uses }: Entry): string => {
    // A setting's own variable is named like the setting, which has been judged already.
    const isTainted = (name: string): boolean => secrets.has(name) || (!known.has(key) && isNamedSecret(name));
    if (value !== "" && (secrets.has(key) || [...uses].some(isTainted))) return MASK;
    return value.replace(/((?:^|,|\/\/)[^\s/:@,]*:)[^\s/,]+@/g, `$1${MASK}@`);
  };
}

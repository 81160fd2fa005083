import { existsSync, readdirSync, statfsSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { MASK } from "../config/secrets.ts";
import type { Settings } from "../config/settings.ts";
import { broken, type Finding, unsafe, warning } from "./finding.ts";

const MEGABYTE = 1024 * 1024;
const OTHERS = { read: 0o004, write: 0o002 };

export function* checkPermissions(settings: Settings): Iterable<Finding> {
  const { home, tls, shell, logs } = settings;
  const allows = (path: string, bit: number): boolean => existsSync(path) && (statSync(path).mode & bit) !== 0;
  const within = (folder: string): string[] =>
    existsSync(folder) ? [folder, ...readdirSync(folder).map((name) => join(folder, name))] : [];

  const setenv = join(home.root, "bin", "setenv");
  for (const path of [...within(home.etc), ...within(home.plugins), home.data, setenv]) {
    if (allows(path, OTHERS.write)) yield unsafe(`Any account can change ${path}.`, `Run: chmod o-w ${path}`);
  }
  const secrets = [join(home.etc, "users.properties"), tls.keyFile ?? tls.keystore, shell.hostKey, logs.auditFile];
  for (const path of new Set([...secrets, ...filesWithSecrets(settings)])) {
    if (allows(path, OTHERS.read)) yield warning(`Any account can read ${path}.`, `Run: chmod o-rwx ${path}`);
  }
  if (
    allows(home.data, OTHERS.read) &&
    within(home.data)
      .slice(1)
      .some((path) => allows(path, OTHERS.read))
  ) {
    yield warning(`Any account can read files in ${home.data}.`, `Run: chmod o-rwx ${home.data}`);
  }
}

function filesWithSecrets({ home, raw }: Settings): string[] {
  return raw
    .show()
    .filter(({ key, value }) => value.includes(MASK) && raw.isOverridden(key))
    .flatMap(({ source }) => /^((?:etc|bin)\/.*?):\d+/.exec(source)?.[1] ?? [])
    .map((name) => join(home.root, name));
}

export function* checkDisk(dataFolder: string): Iterable<Finding> {
  const { bavail, bsize } = statfsSync(nearestExisting(dataFolder));
  const free = Math.floor((bavail * bsize) / MEGABYTE);
  const message = `The disk of ${dataFolder} has ${free} MB free. When it is full, visits get 503.`;
  const fix = "Free some space, move karaf.data, or shorten org.apache.unomi.event.purge.existTime.";
  if (free < 100) yield broken(message, fix);
  else if (free < 1024) yield warning(message, fix);
}

/** Before the first start, the data folder is yet to be made. */
export function nearestExisting(path: string): string {
  return existsSync(path) ? path : nearestExisting(dirname(path));
}

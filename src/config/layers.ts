import { existsSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { OperatorError } from "../model/errors.ts";
import { getOwn } from "../model/json.ts";
import { readTextFile } from "./etc-files.ts";
import { CFG_FILES } from "./known-keys.ts";
import { type Assignment, byKey, parseProperties } from "./properties.ts";
import { parseSetenv, parseSetenvBat } from "./setenv.ts";

export const BASE_FILE = "custom.system.properties";
export const OVERRIDE_FILE = "unomi.custom.system.properties";

export type Variables = Readonly<Record<string, string | undefined>>;
type Layer = Map<string, Assignment>;

/** What the operator wrote, with no placeholder filled. */
export interface Layers {
  variables: Layer;
  base: Layer;
  overrides: Layer;
  /** By file name, without `.cfg`. Only files that feed a setting are read. */
  cfg: Map<string, Layer>;
  /** The other files of Karaf's in `etc/`. */
  unread: string[];
  warnings: string[];
}

export function readLayers(home: string, env: Variables): Layers {
  const etc = join(home, "etc");
  const read = (name: string): Assignment[] => parseProperties(readTextFile(resolve(etc, name)) ?? "", `etc/${name}`);
  const present = listFolder(etc);
  const warnings = misplacedOverrides(home, present);
  const base = read(BASE_FILE);
  const included = includedNames(base, etc).filter((name) => name !== OVERRIDE_FILE);
  const overrides = read(OVERRIDE_FILE);
  const further = includedNames(overrides, etc);
  const isSetting = ({ key }: Assignment): boolean => key !== "${optionals}" && key !== "${includes}";
  return {
    variables: readVariables(home, env, warnings),
    base: byKey(base.filter(isSetting)),
    overrides: byKey([...included.flatMap(read), ...overrides, ...further.flatMap(read)].filter(isSetting)),
    cfg: new Map(
      [...CFG_FILES.keys()]
        .filter((name) => present.includes(`${name}.cfg`))
        .map((name) => [name, byKey(read(`${name}.cfg`))]),
    ),
    unread: present.filter(isUnread),
    warnings,
  };
}

function listFolder(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

/** Notepad adds `.txt`, and the manual does not say in its first mention which folder the file belongs in. */
function misplacedOverrides(home: string, present: string[]): string[] {
  if (present.includes(OVERRIDE_FILE)) return [];
  const strays = present
    .filter((name) => name.toLowerCase().replace(/\.txt$/, "") === OVERRIDE_FILE)
    .map((name) => `etc/${name}`);
  if (existsSync(join(home, OVERRIDE_FILE))) strays.push(OVERRIDE_FILE);
  return strays.map((name) => `${name} is not read; move it to etc/${OVERRIDE_FILE}`);
}

function isUnread(name: string): boolean {
  if (name.endsWith(".cfg")) return !CFG_FILES.has(name.slice(0, -".cfg".length));
  return /\.xml$|^(config|custom|jre|startup|system)\.properties$/.test(name);
}

/** Karaf's way to pull in further files, whose lines then win. */
function includedNames(assignments: Assignment[], etc: string): string[] {
  return assignments.flatMap(({ key, text, source }) => {
    if (key !== "${optionals}" && key !== "${includes}") return [];
    const names = (text.match(/"[^"]+"|\S+/g) ?? []).map((name) => name.replaceAll('"', ""));
    const missing = key === "${includes}" && names.find((name) => !existsSync(resolve(etc, name)));
    if (missing) throw new OperatorError(`${source}: the included file ${missing} does not exist`);
    return names;
  });
}

/** Karaf runs `setenv` after it has been started, so that file wins over the process's own variables. */
function readVariables(home: string, env: Variables, warnings: string[]): Layer {
  const variables: Layer = new Map();
  for (const [key, text] of Object.entries(env)) {
    if (text !== undefined) variables.set(key, { key, text, source: `variable ${key}` });
  }
  const karaf: Variables = { KARAF_HOME: home, KARAF_BASE: home, KARAF_ETC: join(home, "etc") };
  const outer = (name: string): string | undefined => getOwn(karaf, name) ?? getOwn(env, name);
  const scripts = [
    parseSetenvBat(readTextFile(join(home, "bin/setenv.bat")) ?? "", "bin/setenv.bat", outer),
    parseSetenv(readTextFile(join(home, "bin/setenv")) ?? "", "bin/setenv", outer),
  ];
  for (const { assignments, skipped } of scripts) {
    for (const { key, text, source } of assignments) {
      const inherited = getOwn(env, key);
      if (isOurs(key) && inherited && inherited !== text) {
        warnings.push(`${source}: this line replaces the value that ${key} has in the environment`);
      }
      if (inherited !== text) variables.set(key, { key, text, source: `${source} (${key})` });
    }
    for (const { key, source } of skipped.filter(({ key }) => isOurs(key))) {
      warnings.push(`${source}: ${key} is left out, because this file is read and never run; write a plain value`);
    }
  }
  return variables;
}

export function isOurs(variable: string): boolean {
  return /^(UNOMI|CONTEXTD)_/.test(variable);
}

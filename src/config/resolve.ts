import { KNOWN_KEYS, keyFedBy } from "./known-keys.ts";
import { BASE_FILE, type Layers } from "./layers.ts";
import { createExpander, type Expand, type Scope } from "./placeholders.ts";
import { type Assignment, byKey } from "./properties.ts";
import { defaultText, type Key } from "./setting.ts";

export const DEFAULT_SOURCE = "default";

/** A key's final text. */
export interface ResolvedValue {
  key: string;
  value: string;
  /** `default`, a file and line, or a variable. */
  source: string;
  overridden: boolean;
  /** The keys, and variables as `env:NAME`, that gave a part of the value. */
  uses: ReadonlySet<string>;
}

export interface Resolution {
  entries: Map<string, ResolvedValue>;
  /** Fills the placeholders of a line from any other file. */
  expand: Expand;
}

/** Lays the files over the defaults and fills every placeholder, so that a cycle is found wherever it is. */
export function resolveLayers(home: string, layers: Layers): Resolution {
  const properties = byKey([
    ...[...KNOWN_KEYS.values()].map((setting) => defaultOf(setting, layers)),
    ...layers.base.values(),
    ...layers.overrides.values(),
    ...fixedFolders(home),
  ]);
  const scope: Scope = (name) => (name.startsWith("env:") ? layers.variables.get(name.slice(4)) : properties.get(name));
  const expand = createExpander(scope);

  function entryOf(key: string, assignment: Assignment, expandHere: Expand): ResolvedValue {
    const { value, uses, filledBy } = expandHere(assignment);
    const variable = filledBy?.startsWith("env:") ? scope(filledBy) : undefined;
    const setting = KNOWN_KEYS.get(key);
    const usual = (): string | undefined =>
      setting && expand({ key, text: setting.unomiDefault ?? setting.default, source: DEFAULT_SOURCE }).value;
    const chosen = variable !== undefined || layers.overrides.get(key) === assignment;
    const overridden = chosen || (assignment.source !== DEFAULT_SOURCE && value !== usual());
    return { key, value, source: variable?.source ?? assignment.source, overridden, uses };
  }

  const entries = new Map([...properties].map(([key, assignment]) => [key, entryOf(key, assignment, expand)]));

  function revert(applies: (entry: ResolvedValue, setting: Key) => boolean): void {
    for (const [key, setting] of KNOWN_KEYS) {
      const entry = entries.get(key);
      if (!entry || !applies(entry, setting)) continue;
      entries.set(key, entryOf(key, { key, text: setting.default, source: DEFAULT_SOURCE }, expand));
    }
  }

  revert(({ value }, setting) => value === "" && emptyMeansDefault(setting));
  for (const [file, lines] of layers.cfg) {
    for (const line of lines.values()) {
      const key = keyFedBy(file, line.key);
      if (!key) continue;
      // A line that names its own key means the property of that name.
      const expandLine = createExpander((name) => (name === line.key ? undefined : lines.get(name)) ?? scope(name));
      if (expandLine(line).filledBy !== key) entries.set(key, entryOf(key, line, expandLine));
    }
  }
  revert(({ overridden }, { unomiDefault }) => unomiDefault !== undefined && !overridden);
  return { entries, expand };
}

/** Unomi passes these on as `${key:-default}`: to a `.cfg` key of another name, or to `users.properties`. */
function emptyMeansDefault({ key, cfg, secret, default: usual }: Key): boolean {
  return usual !== "" && (cfg ? cfg[1] !== key : secret === true);
}

function defaultOf(setting: Key, layers: Layers): Assignment {
  const { key } = setting;
  if (!setting.removable || !wasRemoved(key, layers))
    return { key, text: defaultText(setting), source: DEFAULT_SOURCE };
  return { key, text: defaultText({ ...setting, default: "" }), source: `removed from etc/${BASE_FILE}` };
}

/** A file of a few lines, or one from a Unomi that predates the key, never held it: that must not lift a filter. */
function wasRemoved(key: string, layers: Layers): boolean {
  const family = `${key.split(".").slice(0, -2).join(".")}.`;
  const neighbours = [...layers.base.keys()].filter((other) => other.startsWith(family));
  return !layers.base.has(key) && neighbours.length >= 3;
}

function fixedFolders(home: string): Assignment[] {
  const folders = { "karaf.home": home, "karaf.base": home, "karaf.etc": `${home}/etc` };
  return Object.entries(folders).map(([key, path]) => ({
    key,
    text: path.replace(/[{}]/g, "\\$&"),
    source: DEFAULT_SOURCE,
  }));
}
